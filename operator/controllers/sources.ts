// What the operator knows of a user's data without reading it: that it is there, and when it has changed.
import { quoted } from '../../core/errors.ts';
import { type Mount, mountsOf } from '../workloads/mounts.ts';
import { fingerprint } from '../workloads/names.ts';
import type { Context } from './pass.ts';
import { Halt } from './state.ts';

function missing(message: string): Halt {
  return new Halt({ phase: 'blocked', reason: 'SourceMissing', message });
}

/** Halts if a pod would wait for ever on a volume that is not there. */
export function resolveMounts({ cluster }: Context, reads: readonly (string | undefined)[], write?: string): Mount[] {
  return mountsOf(reads, write).map((mount): Mount => {
    if (mount.scheme === 'configmap') {
      if (!cluster.get('ConfigMap', mount.name)) throw missing(`there is no ConfigMap ${quoted(mount.name)}`);
      return mount;
    }
    const modes = cluster.get('PersistentVolumeClaim', mount.name)?.spec?.accessModes;
    if (!modes) throw missing(`there is no PersistentVolumeClaim ${quoted(mount.name)}`);
    if (modes.includes('ReadWriteMany') || (modes.includes('ReadOnlyMany') && !mount.writable)) return mount;
    return { ...mount, sharing: modes.includes('ReadWriteOncePod') ? 'one-pod' : 'one-node' };
  });
}

/** Changes when the file does. Undefined for the kinds of uri that cannot be watched. Halts if the file is missing. */
export async function versionOf(context: Context, uri: string | undefined): Promise<string | undefined> {
  if (uri?.startsWith('store://')) {
    const name = uri.slice('store://'.length);
    const entry = await context.stores().files.entry(name);
    if (!entry) throw missing(`there is no ${quoted(name)} in the object store; trixel push puts a file there`);
    return entry.version;
  }
  if (!uri?.startsWith('configmap://')) return undefined;
  const [mount] = resolveMounts(context, [uri]);
  const { data, binaryData } = context.cluster.get('ConfigMap', mount.name) ?? {};
  // Every key counts, as a Shapefile is several.
  return fingerprint(data, binaryData);
}
