import { expect, test } from 'vitest';
import { TEMPLATE_ANNOTATION } from '../workloads/names.ts';
import { stateOfRollout } from './rollout.ts';

const from = (template) => ({ annotations: { [TEMPLATE_ANNOTATION]: template } });
const ready = (template = 'new') => ({
  metadata: from(template),
  status: { conditions: [{ type: 'Ready', status: 'True' }] },
});
const UNPLACED = { metadata: from('new'), status: { conditions: [{ type: 'PodScheduled', reason: 'Unschedulable' }] } };

/** Two pods are wanted at generation 2. `was` is the reason and the generation at which it was last Ready. */
function reasonOf({ pods, was, autoscaling, suffice = true }) {
  const conditions = was ? [{ type: 'Ready', status: 'True', reason: was[0], observedGeneration: was[1] }] : [];
  const resource = { metadata: { generation: 2 }, status: { conditions } };
  const workload = { spec: { replicas: 2, template: { metadata: from('new') } }, status: { readyReplicas: 2 } };
  const rollout = { workloads: [workload], pods, reason: 'Serving', suffice };
  return stateOfRollout({ resource, owner: { placement: { autoscaling } } }, rollout).reason;
}

test.each([
  ['every pod is ready', 'Serving', { pods: [ready(), ready()] }],
  ['an old pod still answers', 'RollingOut', { pods: [ready(), ready(), ready('old')], was: ['Serving', 2] }],
  ['a pod is lost', 'Degraded', { pods: [ready()], was: ['Serving', 2] }],
  ['a pod that is needed is lost', 'RollingOut', { pods: [ready()], was: ['Serving', 2], suffice: false }],
  ['a user asks for more', 'RollingOut', { pods: [ready()], was: ['Serving', 1] }],
  ['a scaler asks for more', 'Scaling', { pods: [ready()], was: ['Serving', 1], autoscaling: {} }],
  ["a scaler's pods are still starting", 'Scaling', { pods: [ready()], was: ['Scaling', 2], autoscaling: {} }],
  ["a scaler's pod fits no node", 'Degraded', { pods: [ready(), UNPLACED], was: ['Scaling', 2], autoscaling: {} }],
  ['a scaled resource loses a pod', 'Degraded', { pods: [ready()], was: ['Serving', 2], autoscaling: {} }],
  ['a scaled resource first starts', 'RollingOut', { pods: [ready()], autoscaling: {} }],
])('when %s, the reason is %s', (_, reason, rollout) => {
  expect(reasonOf(rollout)).toBe(reason);
});
