// What the operator knows of a user's data without reading it: that it is there, and when it has changed.
import { quoted, TrixelError } from '../../core/errors.ts';
import { stampOf } from '../../services/runtime/storage/watch.ts';
import type { Live } from '../kube/kinds.ts';
import { type Mount, mountsOf } from '../workloads/mounts.ts';
import { COMPONENT_LABEL, fingerprint } from '../workloads/names.ts';
import type { Context } from './pass.ts';
import { Halt } from './state.ts';

function missing(message: string): Halt {
  return new Halt({ phase: 'blocked', reason: 'SourceMissing', message });
}

function unreadable(message: string): Halt {
  return new Halt({ phase: 'blocked', reason: 'SourceUnreadable', message });
}

/** A StatefulSet gives its claims the labels of its selector. */
function holdsJetStream({ metadata: { labels = {} } }: Live<'PersistentVolumeClaim'>): boolean {
  return labels['app.kubernetes.io/name'] === 'trixel' && labels[COMPONENT_LABEL] === 'nats';
}

/** Halts if a pod would wait for ever on a volume that is not there, or may not have it. */
export function resolveMounts({ cluster }: Context, reads: readonly (string | undefined)[], write?: string): Mount[] {
  return mountsOf(reads, write).map((mount): Mount => {
    if (mount.scheme === 'configmap') {
      if (!cluster.get('ConfigMap', mount.name)) throw missing(`there is no ConfigMap ${quoted(mount.name)}`);
      return mount;
    }
    const claim = cluster.get('PersistentVolumeClaim', mount.name);
    if (claim && holdsJetStream(claim)) throw unreadable(`the claim ${quoted(mount.name)} is the volume of NATS`);
    const modes = claim?.spec?.accessModes;
    if (!modes) throw missing(`there is no PersistentVolumeClaim ${quoted(mount.name)}`);
    if (modes.includes('ReadWriteMany') || (modes.includes('ReadOnlyMany') && !mount.writable)) return mount;
    return { ...mount, sharing: modes.includes('ReadWriteOncePod') ? 'one-pod' : 'one-node' };
  });
}

async function versionInS3(context: Context, uri: string): Promise<string> {
  const { s3, s3Versions } = context.stores();
  try {
    const version = fingerprint(await stampOf(await s3(), uri));
    s3Versions.set(uri, version);
    return version;
  } catch (error) {
    if (!(error instanceof TrixelError)) throw error;
    // An outage of S3 is no news about a source.
    const known = error.kind === 'unavailable' && s3Versions.get(uri);
    if (known) return known;
    s3Versions.delete(uri);
    throw (error.kind === 'not-found' ? missing : unreadable)(error.message);
  }
}

/** Changes when the file does. Undefined for the kinds of uri that cannot be watched. Halts if the file is missing. */
export async function versionOf(context: Context, uri: string | undefined): Promise<string | undefined> {
  if (uri?.startsWith('s3://')) return versionInS3(context, uri);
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
