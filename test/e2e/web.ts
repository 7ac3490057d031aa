// A web server in the cluster, for `https://` uris. Its files lie on the claim `data`, which `pvc://` uris can name.
import { readFileSync } from 'node:fs';
import { tool } from '../support/tools.ts';
import { addressOf, apply, kubectl } from './support.ts';

const SCRIPT = readFileSync(new URL('fixtures/web-server.mjs', import.meta.url), 'utf8');

/** Chart values that make Trixel's pods trust the server. */
export const TRUST_WEB = {
  env: [{ name: 'NODE_EXTRA_CA_CERTS', value: '/etc/web/ca.crt' }],
  volumes: [{ name: 'web', configMap: { name: 'web' } }],
  volumeMounts: [{ name: 'web', mountPath: '/etc/web' }],
};

export async function startWeb(namespace) {
  const subject = ['-subj', '/CN=web', '-addext', 'subjectAltName=DNS:web'];
  const pem = await tool('openssl', ['req', '-x509', '-newkey', 'ed25519', '-nodes', '-keyout', '-', ...subject]);
  const [key, cert] = pem.split(/(?=-----BEGIN CERTIFICATE)/);
  const named = (kind, name, rest) => ({ apiVersion: 'v1', kind, metadata: { name, labels: { app: name } }, ...rest });
  const container = {
    name: 'web',
    image: process.env.TRIXEL_E2E_IMAGE,
    command: ['node', '--input-type=module', '--eval', SCRIPT],
    env: Object.entries({ KEY: key, CERT: cert }).map(([name, value]) => ({ name, value })),
    readinessProbe: { tcpSocket: { port: 8080 }, periodSeconds: 2 },
    securityContext: { allowPrivilegeEscalation: false, capabilities: { drop: ['ALL'] } },
    volumeMounts: [{ name: 'data', mountPath: '/data' }],
  };
  const ports = Object.entries({ orders: 8080, files: 8443 }).map(([name, port]) => ({ name, port }));
  await apply(
    namespace,
    named('ConfigMap', 'web', { data: { 'ca.crt': cert } }),
    named('Service', 'web', { spec: { selector: { app: 'web' }, ports } }),
    named('PersistentVolumeClaim', 'data', {
      spec: { accessModes: ['ReadWriteOnce'], resources: { requests: { storage: '1Gi' } } },
    }),
    named('Pod', 'web', {
      spec: {
        containers: [container],
        securityContext: { runAsNonRoot: true, fsGroup: 65532, seccompProfile: { type: 'RuntimeDefault' } },
        volumes: [{ name: 'data', persistentVolumeClaim: { claimName: 'data' } }],
      },
    }),
  );
  await kubectl(['wait', '-n', namespace, '--for', 'condition=Ready', 'pod/web', '--timeout', '5m']);
  const address = await addressOf(namespace, 'web');
  const order = async (method, path, body) => (await fetch(`http://${address}/${path}`, { method, body })).json();
  return {
    uri: (name) => `https://web:8443/${name}`,
    put: (name, content) => order('PUT', name, content),
    holdAt: (byte) => order('POST', `hold?at=${byte}`),
    held: () => order('GET', 'held'),
    release: () => order('POST', 'release'),
  };
}
