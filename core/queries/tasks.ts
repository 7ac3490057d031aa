// Runs the tasks of one query, one at a time, in whichever thread it finds itself.
import { inputsOf } from '../api/spatial-query.ts';
import type { ErrorKind } from '../errors.ts';
import { outputFormat } from '../formats/output/formats.ts';
import type { Layout } from '../formats/points/format.ts';
import { pointReader } from '../formats/points/open.ts';
import { RowError } from '../formats/points/row-error.ts';
import type { Parcel } from '../parcel.ts';
import { PartQueue, type PartSink, PartWriter } from './answer.ts';
import { CheckedBatch, type ColumnChoice, refuseOutOfRange } from './batches.ts';
import { planQuery } from './planners.ts';
import type {
  PartitionStage,
  PointBatch,
  QueryData,
  QueryPlan,
  ScanStage,
  Stage,
  StageResults,
  Task,
} from './stage.ts';
import type { ChunkTally } from './tally.ts';

export interface ScanWork {
  readonly stage: string;
  readonly layout: Layout;
  readonly choice: ColumnChoice;
  readonly data: object;
  readonly firstRow: number;
  readonly startsFile: boolean;
}

export interface PartitionWork {
  readonly stage: string;
  readonly partition: number;
  readonly received: Readonly<Record<string, Parcel[]>>;
}

export type Work = ScanWork | PartitionWork;

export interface Routed {
  readonly exchange: string;
  readonly partition: number;
  readonly parcel: Parcel;
}

export interface Outcome {
  partial?: Parcel;
  readonly routed: Routed[];
  readonly tally: ChunkTally;
  /** Lines or rows that the chunk took up. */
  places: number;
  /** A RowError, as data. */
  failure?: { kind: ErrorKind; place: number; reason: string };
}

/** What a merge had to say. A parcel. */
export interface Notes {
  readonly summary: string[];
  readonly warnings: string[];
  readonly report: string[];
  readonly explain: string[];
}

export const isScan = (stage: Stage): stage is ScanStage => 'input' in stage;

export class TaskRunner {
  readonly plan: QueryPlan;
  results: StageResults = {};
  readonly #query: QueryData;
  readonly #parts: PartWriter;

  private constructor(query: QueryData, plan: QueryPlan, parts: PartWriter) {
    this.#query = query;
    this.plan = plan;
    this.#parts = parts;
  }

  static async create(query: QueryData): Promise<TaskRunner> {
    const { output } = query.spec;
    const plan = await planQuery(query);
    const format = await outputFormat(output, plan.answer);
    const options = { excel: output?.excel ?? false };
    return new TaskRunner(query, plan, new PartWriter((sink) => format.encoder(plan.answer, options, sink)));
  }

  async run(work: Work, sink: PartSink): Promise<Outcome> {
    const stage = this.plan.stages.find(({ name }) => name === work.stage);
    const outcome: Outcome = { routed: [], tally: { rows: 0, bad: 0, examples: [], warnings: [] }, places: 0 };
    const task: Task = {
      results: this.results,
      write: (rows) => this.#parts.write(rows, sink),
      route: (exchange, partition, parcel) => void outcome.routed.push({ exchange, partition, parcel }),
    };
    try {
      if ('partition' in work) {
        const received = <T>(exchange: string) => (work.received[exchange] ?? []) as T[];
        outcome.partial = await (stage as PartitionStage).evaluate({ ...task, partition: work.partition, received });
      } else {
        const scan = stage as ScanStage;
        outcome.partial = await scan.evaluate({ ...task, batches: this.#batches(scan, work, outcome) });
      }
      await this.#parts.flush(sink);
    } catch (error) {
      this.#parts.discard();
      if (!(error instanceof RowError)) throw error;
      outcome.failure = { kind: error.kind, place: error.place, reason: error.message };
    }
    return outcome;
  }

  /** Gives the stage's small result, once any rows that the merge writes are in the sink. */
  async merge(stage: Stage, total: Parcel, sink: PartSink): Promise<{ result: Parcel; notes: Notes }> {
    const notes: Notes = { summary: [], warnings: [], report: [], explain: [] };
    if (!stage.merge) return { result: total, notes };
    const queue = new PartQueue(sink);
    const result = await stage.merge(total, {
      results: this.results,
      write: (rows) => this.#parts.write(rows, queue.add),
      summarise: (clause) => void notes.summary.push(clause),
      warn: (message) => void notes.warnings.push(message),
      report: (line) => void notes.report.push(line),
      explain: (line) => void notes.explain.push(line),
    });
    await this.#parts.flush(queue.add);
    await queue.written;
    return { result, notes };
  }

  async *#batches({ needs, input }: ScanStage, work: ScanWork, outcome: Outcome): AsyncGenerator<PointBatch> {
    const { layout, choice } = work;
    const { spec } = this.#query;
    const { tally } = outcome;
    const settings = { layout, choice, needs, input: inputsOf(spec)[input], strict: spec.strict };
    const warn = (message: string) => void (tally.warnings.includes(message) || tally.warnings.push(message));
    const numbers = { id: Boolean(needs.id), accuracy: needs.accuracy };
    const decoded = (await pointReader(layout.format)).decode(layout, work.data, { warn, numbers });
    let next = await decoded.next();
    if (work.startsFile && !next.done) refuseOutOfRange(next.value, layout.uri);
    for (; !next.done; next = await decoded.next())
      yield new CheckedBatch(next.value, work.firstRow + tally.rows, settings, tally);
    outcome.places = next.value;
  }
}
