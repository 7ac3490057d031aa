import { expect, test } from 'vitest';
import { covers } from './drift.ts';

test.for([
  ['a default that it filled in', { port: 80, protocol: 'TCP' }, { port: 80 }],
  ['an added sidecar', [{ name: 'proxy' }, { name: 'trixel' }], [{ name: 'trixel' }]],
  ['empty values that it left out', {}, { readOnly: false, secrets: [], labels: {}, value: '', absent: undefined }],
  ['a quantity that it rewrote', { cpu: '500m', memory: '1536Mi' }, { cpu: '0.5', memory: '1.5Gi' }],
  ['a whole quantity that it made text', { cpu: '2', memory: '1k' }, { cpu: 2, memory: 1000 }],
])('%s is no drift', ([, live, wanted]) => expect(covers(live, wanted)).toBe(true));

test.for([
  ['a changed value', { replicas: 3 }, { replicas: 0 }],
  ['a removed label', { labels: {} }, { labels: { app: 'trixel' } }],
  ['a removed item', [{ name: 'other' }], [{ name: 'trixel' }]],
  ['an added argument', { args: ['pod', 'classifier', '--help'] }, { args: ['pod', 'classifier'] }],
  ['another quantity', { memory: '1G' }, { memory: '1Gi' }],
])('%s is drift', ([, live, wanted]) => expect(covers(live, wanted)).toBe(false));
