import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { packageFile } from '../../services/runtime/package.ts';
import { blockageOf, isAlive, isStranded } from './pods.ts';
import { conditionsOf, holds, REASONS } from './state.ts';

const at = (phase, generation, earlier, hour) =>
  conditionsOf({ phase, reason: 'Why', message: '' }, generation, earlier, new Date(3_600_000 * hour));

test('a condition keeps its time until its status flips', () => {
  const stalled = at('stalled', 2, at('working', 1, [], 1), 2);
  expect(stalled).toMatchObject([
    { type: 'Ready', status: 'False', observedGeneration: 2, lastTransitionTime: '1970-01-01T01:00:00Z' },
    { type: 'Stalled', status: 'True', lastTransitionTime: '1970-01-01T02:00:00Z' },
  ]);
  expect(at('ready', 3, stalled, 3)).toMatchObject([{ status: 'True', lastTransitionTime: '1970-01-01T03:00:00Z' }]);
});

test('a condition says nothing of a later generation', () => {
  const status = { conditions: at('complete', 1, [], 0) };
  expect(holds({ metadata: { generation: 1 }, status }, 'Complete')).toBe(true);
  expect(holds({ metadata: { generation: 2 }, status }, 'Complete')).toBe(false);
});

test('the manual explains every reason, and no other', () => {
  const manual = readFileSync(packageFile('docs/conditions.md'), 'utf8');
  const rows = manual.slice(manual.indexOf('## Reasons')).match(/^\| `[^|]+/gm);
  expect(rows.flatMap((row) => row.match(/\w+/g)).sort()).toEqual([...REASONS].sort());
});

const podWith = (container) => ({ metadata: {}, status: { containerStatuses: [{ image: 'trixel:9', ...container }] } });

test('a pod that is only starting is no trouble, and one that cannot start says why', () => {
  expect(blockageOf([podWith({ state: { waiting: { reason: 'ContainerCreating' } } })])).toBeUndefined();
  expect(blockageOf([podWith({ state: { waiting: { reason: 'ImagePullBackOff' } } })]).message).toContain('trixel:9');
  const killed = {
    state: { waiting: { reason: 'CrashLoopBackOff' } },
    lastState: { terminated: { reason: 'OOMKilled' } },
  };
  expect(blockageOf([podWith(killed)]).message).toContain('placement.resources.limits.memory');
});

test('a pod that has been starting for long is named', () => {
  const { status } = podWith({ state: { waiting: { reason: 'ContainerCreating' } } });
  const pod = { metadata: { name: 'stuck' }, status: { ...status, startTime: '2000-01-01T00:00:00Z' } };
  expect(blockageOf([pod]).message).toContain('kubectl describe pod stuck');
});

test('a pod on a lost node counts as gone once its grace has run out', () => {
  const deleted = (deletionTimestamp) => ({ metadata: { deletionTimestamp }, status: { phase: 'Running' } });
  expect(isAlive(deleted('2999-01-01T00:00:00Z'))).toBe(true);
  expect(isAlive(deleted('2000-01-01T00:00:00Z'))).toBe(false);
});

test("only a StatefulSet's pod that has outlasted its grace is given up", () => {
  const pod = (kind, deletionTimestamp) => ({ metadata: { deletionTimestamp, ownerReferences: [{ kind }] } });
  expect(isStranded(pod('StatefulSet', '2000-01-01T00:00:00Z'))).toBe(true);
  for (const spared of [
    pod('StatefulSet'),
    pod('StatefulSet', '2999-01-01T00:00:00Z'),
    pod('Job', '2000-01-01T00:00:00Z'),
  ])
    expect(isStranded(spared)).toBe(false);
});
