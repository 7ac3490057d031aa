import { expect, test } from 'vitest';
import { Cluster } from '../kube/cluster.ts';
import { resolveMounts } from './sources.ts';

test.each([
  ['pvc://nats/jetstream', 'the claim "nats" is the volume of NATS'],
  ['pvc://../etc/a', 'there is no PersistentVolumeClaim ".."'],
  ['pvc://*/a', 'there is no PersistentVolumeClaim "*"'],
  ['configmap://other.namespace/a', 'there is no ConfigMap "other.namespace"'],
])('nothing is mounted for %s', (uri, cause) => {
  const cluster = new Cluster(undefined, '', () => {});
  const labels = { 'app.kubernetes.io/name': 'trixel', 'app.kubernetes.io/component': 'nats' };
  const metadata = { name: 'nats', resourceVersion: '1', labels };
  cluster.wrote({ kind: 'PersistentVolumeClaim', metadata, spec: { accessModes: ['ReadWriteOnce'] } });
  expect(() => resolveMounts({ cluster }, [uri])).toThrow(cause);
});
