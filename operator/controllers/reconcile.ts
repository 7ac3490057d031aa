// What every resource goes through, whatever its controller: the finalizer, the route, the status and Events.
import { isDeepStrictEqual } from 'node:util';
import { API_VERSION } from '../../core/api/common.ts';
import type { Placement } from '../../core/api/placement.ts';
import { checked } from '../../core/api/resources.ts';
import { messageOf, TrixelError } from '../../core/errors.ts';
import { log } from '../../services/runtime/telemetry/log.ts';
import { hasStatus } from '../kube/client.ts';
import type { Live, ResourceKind, Statuses } from '../kube/kinds.ts';
import { FINALIZER, fingerprint } from '../workloads/names.ts';
import { Children } from './children.ts';
import type { Context, Controller, Pass } from './pass.ts';
import { isAlive } from './pods.ts';
import { conditionOf, conditionsOf, Halt, holds, type State, timestamp, warns } from './state.ts';
import type { Sweeper } from './sweeper.ts';

/** After this long a deletion goes ahead without NATS. The sweeper catches up once NATS is back. */
const FINALIZE_MS = 120_000;

/** An Event is a courtesy, so failing to write one fails nothing. */
async function announce({ cluster, resource, settings }: Pass, state: State): Promise<void> {
  const { kind, metadata } = resource;
  const { reason, message } = state;
  const now = timestamp();
  log[warns(state) ? 'warn' : 'info']({ kind, name: metadata.name, reason }, message);
  await cluster.client
    .create({
      kind: 'Event',
      metadata: { name: `${metadata.name}.${fingerprint(metadata.uid, metadata.resourceVersion, reason)}` },
      involvedObject: {
        apiVersion: API_VERSION,
        kind,
        name: metadata.name,
        namespace: settings.namespace,
        uid: metadata.uid,
      },
      type: warns(state) ? 'Warning' : 'Normal',
      reason,
      message,
      source: { component: 'trixel-operator' },
      count: 1,
      firstTimestamp: now,
      lastTimestamp: now,
    })
    .catch((error) => log.warn({ cause: messageOf(error) }, 'an Event was not written'));
}

async function report(pass: Pass, state: State): Promise<void> {
  const { resource, cluster } = pass;
  const generation = resource.metadata.generation ?? 0;
  const conditions = conditionsOf(state, generation, resource.status?.conditions ?? [], new Date());
  const status = JSON.parse(JSON.stringify({ ...pass.status, observedGeneration: generation, conditions }));
  if (isDeepStrictEqual(status, resource.status)) return;
  cluster.wrote(await cluster.client.set(resource, '/status', status));
  const before = conditionOf(resource, 'Ready');
  const [{ message }] = conditions;
  if (before?.reason !== state.reason || (warns(state) && before.message !== message))
    await announce(pass, { ...state, message });
}

async function publishRoute(pass: Pass, state: State): Promise<void> {
  const { route, status, settings, owner, resource } = pass;
  const { kind, name } = owner;
  if (route) {
    const reason = route.partitions.length === 0 ? state.message : undefined;
    await pass.stores().routes.put({ kind, name, ...route, reason });
    status.endpoint = settings.endpoint;
  } else if (resource.status?.endpoint) {
    await pass.stores().routes.remove(kind, name);
    status.endpoint = undefined;
  }
}

function stateOfError(error: unknown): State {
  if (error instanceof Halt) return error.state;
  const message = messageOf(error);
  if (hasStatus(error, 400, 403, 422)) return { phase: 'blocked', reason: 'Refused', message };
  const kind = error instanceof TrixelError ? error.kind : undefined;
  if (kind === 'usage') return { phase: 'stalled', reason: 'InvalidSpec', message };
  return {
    phase: 'blocked',
    reason: kind === 'unavailable' || kind === 'limit' ? 'NatsUnavailable' : 'Retrying',
    message,
  };
}

function passOf<K extends ResourceKind>(context: Context, resource: Live<K>, placement?: Placement): Pass<K> {
  const { kind, metadata, status } = resource as Live<ResourceKind>;
  return {
    ...context,
    resource,
    owner: { kind, name: metadata.name, placement, settings: context.settings },
    children: new Children(context.cluster, resource),
    status: structuredClone(status ?? { observedGeneration: -1 }) as Statuses[K],
  };
}

async function finalize(pass: Pass, removeRest: () => Promise<void>): Promise<number | undefined> {
  const { resource, children, cluster } = pass;
  const { finalizers = [], deletionTimestamp = '' } = resource.metadata;
  if (!finalizers.includes(FINALIZER)) return undefined;
  if (!finalizers.includes('orphan')) {
    await children.prune();
    // A pod that still runs could write again what we remove.
    if (children.pods().some(isAlive) && Date.now() < Date.parse(deletionTimestamp) + FINALIZE_MS) return 5000;
  }
  try {
    await removeRest();
  } catch (error) {
    if (Date.now() < Date.parse(deletionTimestamp) + FINALIZE_MS) throw error;
    await announce(pass, { phase: 'blocked', reason: 'CleanupSkipped', message: messageOf(error) });
  }
  const others = finalizers.filter((finalizer) => finalizer !== FINALIZER);
  await cluster.client.set(resource, '/metadata/finalizers', others);
  return undefined;
}

/** One pass over one resource. It may give a wait, after which it is due again. */
export async function reconcile<K extends ResourceKind, Spec extends { placement?: Placement }>(
  controller: Controller<K, Spec>,
  context: Context,
  sweeper: Sweeper,
  name: string,
): Promise<number | undefined> {
  const { cluster } = context;
  let resource = cluster.get(controller.kind, name);
  if (!resource) return undefined;
  const { finalizers = [], deletionTimestamp } = resource.metadata;
  if (!deletionTimestamp && !finalizers.includes(FINALIZER))
    resource = cluster.wrote(await cluster.client.set(resource, '/metadata/finalizers', [...finalizers, FINALIZER]));

  const valid = controller.schema.safeParse(resource.spec).data;
  const pass = passOf(context, resource, valid?.placement);
  if (deletionTimestamp)
    return finalize(pass, async () => {
      if (valid) await controller.finalize?.(pass, valid);
      await sweeper.sweep();
    });

  let state: State;
  try {
    state = await controller.reconcile(pass, valid ?? checked(controller.schema, resource.spec, 'spec'));
    await publishRoute(pass, state);
  } catch (error) {
    const halted = stateOfError(error);
    const passing = !(error instanceof Halt) && halted.phase !== 'stalled';
    // Trouble on our side is no news about a resource that answers, or has ended.
    const settled = holds(resource, 'Ready') || holds(resource, 'Failed');
    if (!passing || !(settled || hasStatus(error, 409))) await report(pass, halted);
    if (passing) throw error;
    // An object that has taken one of our names is not watched.
    return halted.reason === 'NameTaken' ? 10_000 : undefined;
  }
  await report(pass, state);
  await pass.children.prune();
  await pass.children.abandonStranded();
  return pass.againMs;
}
