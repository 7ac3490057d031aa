import type { V1Volume, V1VolumeMount } from '@kubernetes/client-node';
import { fingerprint } from './names.ts';

/** A ConfigMap or a claim that a pod needs in order to open a uri. */
export interface Mount {
  readonly scheme: 'configmap' | 'pvc';
  readonly name: string;
  readonly writable: boolean;
  /** What a claim's access modes allow. Absent when pods may run anywhere. */
  readonly sharing?: 'one-node' | 'one-pod';
}

/** One for each ConfigMap and claim, however many uris name it. */
export function mountsOf(reads: readonly (string | undefined)[], write?: string): Mount[] {
  const mounts = new Map<string, Mount>();
  for (const [place, uri] of [...reads, write].entries()) {
    const [root, scheme, name] = /^(configmap|pvc):\/\/([^/]*)/.exec(uri ?? '') ?? [];
    if (root) mounts.set(root, { scheme: scheme as Mount['scheme'], name, writable: place === reads.length });
  }
  return [...mounts.values()];
}

/** Fits a volume's name and a label's, which the object's own name may not. */
export function volumeName({ scheme, name }: Mount): string {
  return `${scheme}-${fingerprint(name)}`;
}

export function volumeOf(mount: Mount): V1Volume {
  const { scheme, name, writable } = mount;
  return scheme === 'pvc'
    ? { name: volumeName(mount), persistentVolumeClaim: { claimName: name, readOnly: !writable } }
    : { name: volumeName(mount), configMap: { name } };
}

export function volumeMountOf(mount: Mount): V1VolumeMount {
  return { name: volumeName(mount), mountPath: `/mnt/${mount.scheme}/${mount.name}`, readOnly: !mount.writable };
}
