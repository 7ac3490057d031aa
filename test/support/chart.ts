import { readFileSync } from 'node:fs';
import { Ajv } from 'ajv';
import { expect } from 'vitest';
import { parse, parseAllDocuments } from 'yaml';
import { readSettings } from '../../operator/settings.ts';
import { jobOf } from '../../operator/workloads/job.ts';
import { classifierServer, serverTemplate } from '../../operator/workloads/server.ts';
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

export const operatorSettings = (objects) =>
  readSettings(environmentOf(named(objects, 'Deployment', 'trixel-operator'), { TRIXEL_POD_NAME: 'pod' }));

/** The chart's pods, with a classifier and a build as the operator would make them. */
export function podsByComponent(objects) {
  const owner = { kind: 'RegionIndex', name: 'zones', settings: operatorSettings(objects) };
  const build = jobOf(owner, { id: 'run', service: 'classifier' }, { name: 'build', pods: 1 }, []).spec.template;
  const pods = [...podsOf(objects), serverTemplate(owner, classifierServer(owner, 'digest', 1)), build];
  return Object.fromEntries(pods.map((pod) => [pod.metadata.labels['app.kubernetes.io/component'], pod]));
}

function closed(schema) {
  if (Array.isArray(schema) || typeof schema !== 'object' || schema === null) return schema;
  const copy = Object.fromEntries(Object.entries(schema).map(([key, value]) => [key, closed(value)]));
  return copy.type === 'object' && copy.properties ? { additionalProperties: false, ...copy } : copy;
}

/** The API server would drop a misspelt field in silence, so here that is a fault too. */
export function faults(schema, object) {
  const ajv = new Ajv({ strict: false, allErrors: true, validateFormats: false, unicodeRegExp: false });
  return ajv.validate(closed(schema), object) ? [] : ajv.errors;
}

/** The schema that the CRD in `file` has for this `apiVersion`. */
export function schemaIn(file, apiVersion) {
  const { group, versions } = parse(readFileSync(file, 'utf8')).spec;
  return versions.find(({ name }) => `${group}/${name}` === apiVersion).schema.openAPIV3Schema;
}
