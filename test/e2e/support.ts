// Helpers for the tests that test/e2e/run starts.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { onTestFinished, vi } from 'vitest';
import { packageFile } from '../../services/runtime/package.ts';
import { CHART, tool } from '../support/tools.ts';

const { KUBECONFIG, TRIXEL_E2E_IMAGE, TRIXEL_E2E_NATS_IMAGE, TRIXEL_E2E_KUBECONFIG } = process.env;
// Otherwise the tests would fall on whatever cluster the user's own kubeconfig names.
if (!KUBECONFIG || !TRIXEL_E2E_IMAGE) throw new Error('run these tests through test/e2e/run');

/** Each gives standard output, and throws with all that the program said if it fails. Options: `{stdin}`. */
export const kubectl = (args, options) => tool('kubectl', ['--kubeconfig', KUBECONFIG, ...args], options);
export const helm = (args, options) => tool('helm', ['--kubeconfig', KUBECONFIG, ...args], options);

export async function get(namespace, ...what) {
  return JSON.parse(await kubectl(['get', '--namespace', namespace, ...what, '--output', 'json']));
}

export function apply(namespace, ...items) {
  const stdin = JSON.stringify({ apiVersion: 'v1', kind: 'List', items });
  return kubectl(['apply', '--namespace', namespace, '--filename', '-'], { stdin });
}

/** One call, such as `grpcurl(address, 'trixel.v1.ClassifierService/Classify', request)`. */
export async function grpcurl(address, method, request = {}) {
  const args = ['-plaintext', '-emit-defaults', '-max-time', '60', '-d', '@', address, method];
  return JSON.parse(await tool('grpcurl', args, { stdin: JSON.stringify(request) }));
}

/** Calls `check` until it gives something truthy without throwing, and gives that. */
export function until(check, { seconds = 240 } = {}) {
  const attempt = async () => (await check()) || Promise.reject(new Error(`never came true: ${check}`));
  return vi.waitFor(attempt, { timeout: seconds * 1000, interval: 1000 });
}

function imageValues(path, image) {
  const colon = image.lastIndexOf(':');
  return ['--set-string', `${path}.repository=${image.slice(0, colon)},${path}.tag=${image.slice(colon + 1)}`];
}

/** Flags for helm that name the images under test. */
export const IMAGE_FLAGS = [
  ...imageValues('image', TRIXEL_E2E_IMAGE),
  ...(TRIXEL_E2E_NATS_IMAGE ? imageValues('nats.image', TRIXEL_E2E_NATS_IMAGE) : []),
];

/** The tests and the API server call from the nodes' network, which the chart's policies do not admit. */
const ADMIT_TESTS = {
  apiVersion: 'networking.k8s.io/v1',
  kind: 'NetworkPolicy',
  metadata: { name: 'tests' },
  spec: {
    podSelector: { matchLabels: { 'app.kubernetes.io/name': 'trixel' } },
    ingress: [{ from: [{ ipBlock: { cidr: '10.200.0.0/24' } }] }],
  },
};

/** A namespace that admits only pods of the restricted profile. */
export function createNamespace(name) {
  const labels = { 'trixel.dev/test': 'e2e', 'pod-security.kubernetes.io/enforce': 'restricted' };
  return apply(name, { apiVersion: 'v1', kind: 'Namespace', metadata: { name, labels } }, ADMIT_TESTS);
}

/** Installs or upgrades the release `trixel` and waits for it. Gives what helm printed, the notes included. */
export async function install(namespace, values = {}) {
  await createNamespace(namespace);
  const flags = ['--namespace', namespace, '--values', '-', '--wait', '--timeout', '8m', ...IMAGE_FLAGS];
  // A cluster that is kept between runs may hold older CRDs that kubectl applied.
  return helm(['upgrade', '--install', '--force-conflicts', 'trixel', CHART, ...flags], {
    stdin: JSON.stringify(values),
  });
}

/** Removes the release, if there is one, and the namespace. */
export async function uninstall(namespace) {
  await helm(['uninstall', 'trixel', '--namespace', namespace, '--ignore-not-found', '--wait']);
  await kubectl(['delete', 'namespace', namespace, '--ignore-not-found']);
}

/** HOST:PORT at which this process reaches a Service. On a cluster that the caller named, it is forwarded. */
export async function addressOf(namespace, service = 'trixel-gateway') {
  const { clusterIP, ports } = (await get(namespace, 'service', service)).spec;
  if (!TRIXEL_E2E_KUBECONFIG) return `${clusterIP}:${ports[0].port}`;
  const args = ['--kubeconfig', KUBECONFIG, 'port-forward', '-n', namespace, `service/${service}`, `:${ports[0].port}`];
  const child = spawn('kubectl', args, { stdio: ['ignore', 'pipe', 'inherit'] });
  process.once('exit', () => child.kill());
  const [line] = await once(child.stdout, 'data');
  return /127\.0\.0\.1:\d+/.exec(line)[0];
}

/** Runs a `kubectl port-forward` command as it is typed, until the function that it gives is called or the test ends. */
export async function forward(command) {
  const child = spawn('bash', ['-c', `exec ${command}`], { stdio: ['ignore', 'pipe', 'ignore'] });
  const ended = once(child, 'exit');
  const stop = async () => {
    child.kill();
    await ended;
  };
  onTestFinished(stop);
  await Promise.race([once(child.stdout, 'data'), ended.then(() => Promise.reject(new Error(`${command} failed`)))]);
  return stop;
}

/** The blocks of code under a heading of a page, such as `README.md`. */
export function documented(page, heading, language = 'sh') {
  const [, section] = new RegExp(`\n##+ ${heading}\n(.*?)\n##+ `, 's').exec(readFileSync(packageFile(page), 'utf8'));
  return [...section.matchAll(new RegExp(`\`\`\`${language}\n(.*?)\`\`\``, 'gs'))].map(([, text]) => text);
}

/** For `onTestFailed`: the namespace may be gone by the time that the run prints its own report. */
export async function diagnose(namespace) {
  console.error(await tool(fileURLToPath(new URL('diagnose', import.meta.url)), [namespace]));
}
