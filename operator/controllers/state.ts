import type { Condition } from '../../core/api/status.ts';

/** What each phase makes true. `warns` marks those that a person should look at. */
const PHASES = {
  ready: { types: ['Ready'], warns: false },
  /** It answers, but with fewer pods than were asked for, or with no scaler. */
  degraded: { types: ['Ready'], warns: true },
  working: { types: ['Reconciling'], warns: false },
  /** Held up by something that may yet come by itself: a file, a node. */
  blocked: { types: ['Reconciling'], warns: true },
  /** Held up until the user changes something. */
  stalled: { types: ['Stalled'], warns: true },
  idle: { types: [], warns: false },
  complete: { types: ['Ready', 'Complete'], warns: false },
  failed: { types: ['Stalled', 'Failed'], warns: true },
} as const;

/** docs/conditions.md says what to do about each. */
export const REASONS = [
  'Serving',
  'Streaming',
  'Complete',
  'Scaling',
  'Building',
  'RollingOut',
  'Running',
  'Stopping',
  'Suspended',
  'ScaledToZero',
  'Degraded',
  'KedaMissing',
  'ScalerFailing',
  'IndexMissing',
  'WaitingForIndex',
  'SourceMissing',
  'SourceUnreadable',
  'BuildFailed',
  'StepFailed',
  'StreamFailing',
  'Unschedulable',
  'ImageUnavailable',
  'PodFailing',
  'Refused',
  'NameTaken',
  'InvalidSpec',
  'NatsUnavailable',
  'Retrying',
  'CleanupSkipped',
] as const;

const MESSAGE_LENGTH = 1024;

/** Where a resource stands. */
export interface State {
  readonly phase: keyof typeof PHASES;
  readonly reason: (typeof REASONS)[number];
  readonly message: string;
}

export type Trouble = Omit<State, 'phase'>;

export const SUSPENDED: State = { phase: 'idle', reason: 'Suspended', message: 'suspend is true' };
export const SCALED_TO_ZERO: State = { phase: 'idle', reason: 'ScaledToZero', message: 'replicas is 0' };

/** Ends a pass early with a state to report. The resource's objects stay as they are. */
export class Halt extends Error {
  override readonly name = 'Halt';
  readonly state: State;

  constructor(state: State) {
    super(state.message);
    this.state = state;
  }
}

export function warns({ phase }: State): boolean {
  return PHASES[phase].warns;
}

/** `Ready` is always there, and the others only while true. */
export function conditionsOf(state: State, generation: number, earlier: readonly Condition[], now: Date): Condition[] {
  const types: readonly string[] = PHASES[state.phase].types;
  const message =
    state.message.length > MESSAGE_LENGTH ? `${state.message.slice(0, MESSAGE_LENGTH - 1)}…` : state.message;
  return [...new Set(['Ready', ...types])].map((type) => {
    const status = types.includes(type) ? 'True' : 'False';
    const same = earlier.find((condition) => condition.type === type && condition.status === status);
    const lastTransitionTime = same?.lastTransitionTime ?? timestamp(now);
    return { type, status, reason: state.reason, message, observedGeneration: generation, lastTransitionTime };
  });
}

export function timestamp(time = new Date()): string {
  return `${time.toISOString().slice(0, 19)}Z`;
}

/** An empty list is left out of a status. */
export function ifAny(lines: readonly string[]): readonly string[] | undefined {
  return lines.length > 0 ? lines : undefined;
}

interface Reported {
  readonly metadata: { readonly generation?: number };
  readonly status?: { readonly conditions?: readonly Condition[] };
}

export function conditionOf({ status }: Reported, type: string): Condition | undefined {
  return status?.conditions?.find((condition) => condition.type === type);
}

/** Whether a condition is true of the spec as it is now. */
export function holds(resource: Reported, type: string): boolean {
  const condition = conditionOf(resource, type);
  return condition?.status === 'True' && condition.observedGeneration === resource.metadata.generation;
}

/** For a `catch` that goes on after a halt. */
export function stateIfHalted(error: unknown): State {
  if (error instanceof Halt) return error.state;
  throw error;
}
