import { expect } from 'vitest';
import { parseAllDocuments } from 'yaml';
import { CHART, tool } from './tools.ts';

/** The objects that the real helm renders, with no cluster in reach. */
export async function render(values = {}, { release = 'trixel', namespace = 'maps', flags = [] } = {}) {
  const args = ['template', release, CHART, '--namespace', namespace, ...flags, '--values', '-'];
  const text = await tool('helm', args, { stdin: JSON.stringify(values), env: { KUBECONFIG: '/dev/null' } });
  const documents = parseAllDocuments(text, { version: '1.1' });
  expect(documents.flatMap(({ errors }) => errors)).toEqual([]);
  return documents.map((document) => document.toJS()).filter(Boolean);
}

export const ofKind = (objects, kind) => objects.filter((object) => object.kind === kind);
export const named = (objects, kind, name) => ofKind(objects, kind).find(({ metadata }) => metadata.name === name);

/** Every pod and pod template. */
export const podsOf = (objects) =>
  objects
    .map((object) => (object.kind === 'Pod' ? object : object.spec?.template))
    .filter((pod) => pod?.spec.containers);

/** A container's environment as the kubelet makes it. `supplied` stands for what `valueFrom` would give. */
export function environmentOf(workload, supplied = {}) {
  const env = {};
  for (const { name, value } of workload.spec.template.spec.containers[0].env) {
    env[name] =
      value?.replace(/\$\$|\$\((\w+)\)/g, (all, other) => (other ? (env[other] ?? all) : '$')) ?? supplied[name];
  }
  return env;
}
