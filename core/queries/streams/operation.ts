// An operation with state on a stream, as three pure steps. The router, the workers and the merger only host them.
//
//   route      which partitions need each point
//   evaluate   one partition takes a batch and a watermark, changes its state and gives output
//   merge      the partitions' output becomes the answer
//
// Every row of output has a key: the end of its window or, with no windows, the sequence of the input message that
// caused it. A result is the answer's rows of one key. Nothing here may depend on the clock or on chance, and the
// answer must not depend on the number of partitions.
import type { SpatialQuerySpec } from '../../api/spatial-query.ts';
import type { Column, ColumnSpec } from '../../formats/columns.ts';
import type { RegionIndex } from '../../index/region-index.ts';
import type { Parcel } from '../../parcel.ts';
import type { Windows } from '../windows/windows.ts';
import type { EventNeeds, Events } from './events.ts';

export type Timed = { readonly time: Float64Array };
export type Keyed = { readonly key: Float64Array };

/** The good points of one input message. */
export interface Arrival {
  readonly events: Events;
  /** 0, or 1 for the second stream of a join. */
  readonly input: number;
  readonly sequence: number;
  readonly partitions: number;
}

export interface Step<Batch extends Timed = Events> {
  /** Absent if no point came to this partition. */
  readonly batch?: Batch;
  readonly input: number;
  /** Of the input message. With windows, a step may cover several messages, and this is the last. */
  readonly sequence: number;
  /** After the batch; of two streams, the lower. */
  readonly watermark: number;
  /** The version of the regions at this place in the log. */
  readonly digest?: string;
  /** Set on the step at which `digest` changes: the watermark there, plus the lateness. */
  readonly changedAt?: number;
  /** Sends one of the batch's points to the dead letters. */
  reject(row: number, reason: string): void;
}

/** One partition's state, and the steps that change it. */
export interface StreamPartition<Batch extends Timed = Events, Output extends Keyed = Keyed> {
  /**
   * Gives tables of output in order of key, with no key split between two. With windows, they hold every window
   * that the watermark has closed; without, their key is the step's sequence. The state may keep `step.batch`.
   */
  evaluate(step: Step<Batch>): Iterable<Output>;
  /** Called between steps. It is stored before the next, so it may hold the state's own arrays. */
  save(): Parcel;
  /** The versions of the regions that the state still needs, besides the last step's. */
  digests?(): string[];
  /** How many objects it tracks, if it keeps state by id. */
  objects?(): number;
}

/** Gives the last step's version of the regions, or one that `digests` lists. */
export type RegionVersions = (digest: string | undefined) => RegionIndex;

/** Rows in their final order. */
export interface Answer extends Keyed {
  /** The input rows that it repeats, if the operation needs `rows`. */
  readonly input?: Events;
  readonly columns: readonly Column[];
}

export interface StreamOperation<Batch extends Timed = Events, Output extends Keyed = Keyed> {
  readonly needs: EventNeeds;
  /** The answer's own columns. They follow the window's start and end, and any input row. */
  readonly columns: readonly ColumnSpec[];
  /** With windows, the router sets late points aside. Without, that is left to `evaluate`. */
  readonly windows?: Windows;
  /** Each partition's rows, in order and each at most once. routes.ts has the usual ways. */
  route(arrival: Arrival): ArrayLike<number>[];
  /** Work on a batch that needs no state. On a file it runs before the points are exchanged. */
  prepare?(events: Events, regions: () => RegionIndex): Batch;
  /** `saved` is what `save` gave, or undefined at the start. */
  open(saved: Parcel, regions: RegionVersions): StreamPartition<Batch, Output>;
  /** Takes the output of all partitions, one after another, for a run of whole keys. */
  merge(output: Output): Answer;
}

export interface StreamQuery {
  readonly spec: SpatialQuerySpec;
  /** The points of a second input that is a file, which every window sees whole. They have ids. */
  readonly fixed?: Events;
}

/** The hosts treat batches and output as tables, and never look inside. */
export type AnyStreamOperation = StreamOperation<Timed, Keyed>;

export type StreamPlanner = (query: StreamQuery) => AnyStreamOperation;
