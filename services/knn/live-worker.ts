// A worker of `serve` on a stream, as callers see it. One that starts from its checkpoint is behind what it has
// already answered, so it answers nothing until it has applied all that the input held at that moment.
import type { SpatialQueryResource } from '../../core/api/spatial-query.ts';
import { TrixelError } from '../../core/errors.ts';
import type { LivePositions, LiveReply } from '../../core/queries/fleets/live.ts';
import type { Question } from '../../core/queries/neighbours/search.ts';
import { natsFailure } from '../runtime/nats/connect.ts';
import { retrying } from '../runtime/retry.ts';
import type { LocalHost, PodHost } from '../service.ts';
import { localRoles, partitionOfPod, type Roles, startPodRoles } from '../streams/hosts.ts';
import { inputLog } from '../streams/names.ts';
import { partitionsOf, type RunningQuery, streamsOf } from '../streams/query.ts';
import { RecordWriter } from '../streams/records.ts';
import { workChannel } from '../streams/work.ts';

/** How long a call waits for a partition to catch up. */
const PATIENCE_MILLISECONDS = 5000;
const LONGEST_PAUSE = 100;

export class LiveWorker {
  readonly partition: number;
  readonly #roles: Roles;
  readonly #query: RunningQuery;
  /** For each start of the worker, the input message that it must reach. */
  readonly #targets = new WeakMap<LivePositions, number>();

  constructor(roles: Roles, query: RunningQuery, partition: number) {
    this.partition = partition;
    this.#roles = roles;
    this.#query = query;
  }

  get name(): string {
    return this.#query.name;
  }

  async caughtUp(): Promise<void> {
    await this.#positionsBy(Infinity, this.#roles.signal);
  }

  async search(question: Question, signal: AbortSignal): Promise<LiveReply> {
    signal.throwIfAborted();
    return (await this.#positionsBy(performance.now() + PATIENCE_MILLISECONDS, signal)).search(question);
  }

  #positionsBy(deadline: number, signal: AbortSignal): Promise<LivePositions> {
    const worthRetrying = () => performance.now() < deadline;
    return retrying(() => this.#positions(), { worthRetrying, longestPause: LONGEST_PAUSE, signal });
  }

  async #positions(): Promise<LivePositions> {
    const positions = this.#roles.worker(this.name, this.partition)?.partition as LivePositions | undefined;
    if (positions && !this.#targets.has(positions)) this.#targets.set(positions, await this.#lastMessage());
    if (positions && positions.sequence >= (this.#targets.get(positions) as number)) return positions;
    throw new TrixelError('unavailable', `partition ${this.partition} of ${this.name} is catching up with its stream`);
  }

  /** An empty input is all routed, but for what it had before the query was made. */
  async #lastMessage(): Promise<number> {
    const { nats, spec } = this.#query;
    try {
      const { state } = await nats.jsm.streams.info(inputLog(nats, streamsOf(spec)[0].stream).stream);
      if (state.messages > 0) return state.last_seq;
      return (await RecordWriter.open(workChannel(this.#query, 0, this.partition))).position;
    } catch (error) {
      throw natsFailure(error, `finding where the input of ${this.name} ends`);
    }
  }
}

/** Once they have caught up. The stream service has started them. */
export async function localWorkers(host: LocalHost, { metadata, spec }: SpatialQueryResource): Promise<LiveWorker[]> {
  const roles = localRoles.get(host) as Roles;
  const query = roles.queries.get(metadata.name) as RunningQuery;
  const workers = Array.from({ length: partitionsOf(spec) }, (_, partition) => new LiveWorker(roles, query, partition));
  await Promise.all(workers.map((worker) => worker.caughtUp()));
  return workers;
}

/** Once it has caught up, which is when its pod turns ready. */
export async function podWorker(host: PodHost): Promise<{ worker: LiveWorker; close(): Promise<void> }> {
  const roles = await startPodRoles(host);
  const [query] = roles.queries.values();
  const worker = new LiveWorker(roles, query, partitionOfPod());
  await worker.caughtUp();
  return { worker, close: () => roles.close() };
}
