// Spreads a query's tasks over threads, and hands back what they give in the order that they were asked for.
import { PartQueue, type PartSink } from '../../../core/queries/answer.ts';
import type { QueryData, StageResults } from '../../../core/queries/stage.ts';
import { isScan, type Outcome, TaskRunner, type Work } from '../../../core/queries/tasks.ts';
import { defaultThreadCount } from '../threads/count.ts';
import { optimiseLater } from '../threads/optimiser.ts';
import { movableBuffers, Thread } from '../threads/thread.ts';
import type { LaneApi } from './lane-handlers.ts';

/** A thread takes about this long to start, so a job that has needed less stays on this one. */
const THREAD_START_MS = 30;
/** After so many jobs a thread has loaded, and its loops over rows are optimised. */
const WARMING_JOBS = 6;

export interface Job {
  readonly work: Work;
  /** It is small enough for the thread that hands out the jobs to do between two of them. */
  readonly brief?: boolean;
  /** Called in the order of the jobs, once the job's parts are written. */
  done(outcome: Outcome): Promise<void> | void;
}

// A failure in either also fails the thread's next task, which reports it.
function sharePlan(thread: Thread<LaneApi>, query: QueryData): void {
  thread.call('plan', { ...query, regions: query.regions?.parts }).catch(() => {});
}

function shareResults(thread: Thread<LaneApi>, results: StageResults): void {
  thread.call('results', results).catch(() => {});
}

/**
 * While the jobs are brief, this thread is one of the lanes: it takes a job whenever the others have their hands full.
 * That spares starting a thread and compiling its code, which is a tenth of a one-second run.
 */
export class Lanes {
  readonly count: number;
  readonly #threads: Thread<LaneApi>[] = [];
  #query?: QueryData;
  #runner?: TaskRunner;
  #spentHere = 0;
  #started = false;
  #allBrief = true;

  /** With a count of threads, they start at once. Otherwise there is one for each core, when the job needs them. */
  constructor(count?: number) {
    this.count = count ?? defaultThreadCount();
    if (count !== undefined) this.start();
  }

  /** Call it early for a large job, so that the threads load while the regions do. */
  start(): void {
    this.#started = true;
    const wanted = this.#allBrief || this.count === 1 ? this.count - 1 : this.count;
    while (this.#threads.length < wanted) {
      optimiseLater(false);
      const thread = new Thread<LaneApi>('stages');
      this.#threads.push(thread);
      if (this.#query) sharePlan(thread, this.#query);
      if (this.#runner) shareResults(thread, this.#runner.results);
    }
  }

  /** Gives this thread's own runner, for the plan and for merges. */
  async plan(query: QueryData): Promise<TaskRunner> {
    this.#query = query;
    for (const thread of this.#threads) sharePlan(thread, query);
    this.#runner = await TaskRunner.create(query);
    // A plan that leaves something runs in a server, whose thread has calls to answer.
    const { stages, leaves } = this.#runner.plan;
    if (leaves || !stages.every(isScan)) this.#expectLongJobs();
    return this.#runner;
  }

  setResults(results: StageResults): void {
    if (this.#runner) this.#runner.results = results;
    for (const thread of this.#threads) shareResults(thread, results);
  }

  /** `depth` is how many jobs a thread may hold: more than one hides the wait between small ones. */
  async run(jobs: AsyncIterable<Job>, depth: number, sink: PartSink): Promise<void> {
    const running = new Set<Promise<unknown>>();
    const unfinished: Promise<void>[] = [];
    const idlest = () => this.#threads.reduce((best, thread) => (thread.pending < best.pending ? thread : best));
    let turn = Promise.resolve();
    let failed = false;
    let briefJobs = 0;
    optimiseLater(false);
    try {
      for await (const job of jobs) {
        if (!job.brief) this.#expectLongJobs();
        if (this.#spentHere > THREAD_START_MS) this.start();
        const isLane = this.#threads.length < this.count;
        while (!isLane && running.size > 0 && idlest().pending >= depth) await Promise.race(running);
        if (failed) break;

        if (job.brief && ++briefJobs === WARMING_JOBS * this.count) optimiseLater(true);
        const parts = new PartQueue(sink, turn);
        const { work } = job;
        const transfer = 'received' in work ? movableBuffers(work.received) : [];
        const here = isLane && this.#threads.every((thread) => thread.pending >= depth);
        const outcome = here
          ? this.#runHere(work, parts.add)
          : idlest().call('run', work, { transfer, onEmit: parts.add });
        const settled: Promise<unknown> = outcome.catch(() => {}).then(() => running.delete(settled));
        running.add(settled);
        // Waiting for `written` even after a failure lets the earliest fault in the input be the one reported.
        turn = settled.then(() => parts.written).then(async () => job.done(await outcome));
        turn.catch(() => {
          failed = true;
        });
        unfinished.push(turn);
        if (here) await settled;
        if (unfinished.length > this.count * (depth + 1)) await unfinished.shift();
      }
    } finally {
      await turn;
    }
  }

  async close(): Promise<void> {
    await Promise.all(this.#threads.map((thread) => thread.close()));
    optimiseLater(false);
  }

  async #runHere(work: Work, sink: PartSink): Promise<Outcome> {
    const start = performance.now();
    const outcome = await (this.#runner as TaskRunner).run(work, sink);
    this.#spentHere += performance.now() - start;
    return outcome;
  }

  #expectLongJobs(): void {
    this.#allBrief = false;
    if (this.#started) this.start();
  }
}
