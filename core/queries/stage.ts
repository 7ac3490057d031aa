// An operation is written once, as a list of stages, and threads, Jobs and services only host them.
//
// A stage is a set of tasks: one for each chunk of an input, or one for each partition of what earlier stages
// routed. A task evaluates its share, and may route parcels onward, write answer rows and return a partial
// result. The host keeps task order in all three, and merges the partials into the stage's small result,
// which later stages can read. A task must depend on nothing but what it is handed: it may run anywhere, twice.
import type { SpatialQuerySpec } from '../api/spatial-query.ts';
import type { Column } from '../formats/columns.ts';
import type { AnswerRows, AnswerShape } from '../formats/output/format.ts';
import type { DecodedBatch, Layout, TimeRange } from '../formats/points/format.ts';
import type { RegionIndex } from '../index/region-index.ts';
import type { Parcel } from '../parcel.ts';

/** A checked batch: longitudes lie in -180..180, and a bad row, already reported, has NaN for both numbers. */
export interface PointBatch extends DecodedBatch {
  /** The number from 0, in the whole input, of the batch's first row. Needs `rowNumbers` or `id`. */
  readonly firstRow: number;
  /** Each row's id: its id column, or else its row number. Needs `id`. */
  ids(): Column;
  /** The same as numbers, if that is quick and loses nothing. */
  wholeIds(): Float64Array | undefined;
  /** Milliseconds since the epoch. A row with no readable time is a bad row. Needs `time`. */
  times(): Float64Array;
  /** The input's accuracy column; NaN where unreadable. Needs `accuracy`. */
  accuracies(): Float64Array;
  /** One of the columns that `needs.named` lists, by its place in that list. */
  named(index: number): Column;
  /** Reports a row as bad, and makes its position NaN. */
  reject(row: number, reason: string): void;
}

/** What a stage reads besides the position. The rest of a columnar file is never touched. */
export interface Needs {
  /** Every column, to repeat input rows in the answer. */
  readonly all?: boolean;
  /** `own` refuses an input that has no id column. */
  readonly id?: boolean | 'own';
  readonly time?: boolean;
  /** Rows outside it may be left unread. Needs `time`. */
  readonly timeRange?: TimeRange;
  readonly accuracy?: boolean;
  /** Columns by name, or by number from 1. */
  readonly named?: readonly string[];
  readonly rowNumbers?: boolean;
}

/** The small results of the stages so far, by stage name. */
export type StageResults = Readonly<Record<string, Parcel>>;

export interface StageContext {
  readonly results: StageResults;
  /** Adds rows to the answer. Await it: it holds the task back while the output is behind. */
  write(rows: AnswerRows): Promise<void>;
}

export interface Task extends StageContext {
  /** Sends a parcel to one partition of a later stage. Its arrays are given away: never touch them again. */
  route(exchange: string, partition: number, parcel: Parcel): void;
}

export interface ScanTask extends Task {
  readonly batches: AsyncIterable<PointBatch>;
}

export interface PartitionTask extends Task {
  readonly partition: number;
  /** What was routed here, in the order of the tasks that sent it. */
  received<T extends Parcel>(exchange: string): T[];
}

export interface MergeContext extends StageContext {
  /** Adds a clause to the run's one-line summary. */
  summarise(clause: string): void;
  warn(message: string): void;
  /** Adds a line that is always shown before the summary. */
  report(line: string): void;
  /** Adds a line to what `--explain` prints. */
  explain(line: string): void;
}

interface StageBase<Partial extends Parcel> {
  /** Lower-case letters and hyphens, at most 12: it becomes part of a Job's name. */
  readonly name: string;
  /** Joins the partials of two neighbouring runs of tasks. Associative; may change and return `earlier`. */
  combine?(earlier: Partial, later: Partial): Partial;
  /** Runs once, after every task, and gives the stage's result. `total` is undefined if there was no task. */
  merge?(total: Partial | undefined, context: MergeContext): Promise<Parcel> | Parcel;
}

export interface ScanStage<Partial extends Parcel = Parcel> extends StageBase<Partial> {
  /** A place in `QueryData.inputs`. Bad rows are reported by the first stage that scans an input. */
  readonly input: number;
  readonly needs: Needs;
  evaluate(task: ScanTask): Promise<Partial>;
}

export interface PartitionStage<Partial extends Parcel = Parcel> extends StageBase<Partial> {
  /** The exchanges that its tasks receive. */
  readonly receives: readonly string[];
  partitions(results: StageResults): number;
  evaluate(task: PartitionTask): Promise<Partial>;
}

export type Stage = ScanStage | PartitionStage;

/** What a query is planned from. Every thread and pod makes the same plan from it. */
export interface QueryData {
  readonly spec: SpatialQuerySpec;
  /** The layout of each input's first file, in the order of `inputsOf(spec)`. */
  readonly inputs: readonly Layout[];
  readonly regions?: RegionIndex;
}

export interface QueryPlan {
  readonly answer: AnswerShape;
  readonly stages: readonly Stage[];
  /** An exchange that no stage receives. Such a plan has no answer: a service takes these parcels. */
  readonly leaves?: string;
}

export type Planner = (query: QueryData) => QueryPlan;
