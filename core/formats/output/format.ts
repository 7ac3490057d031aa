// How an answer is written. Any thread encodes rows into parts; one thread joins the parts, in order, into a file.
import type { Column, ColumnSpec } from '../columns.ts';
import type { DecodedBatch, Layout } from '../points/format.ts';
import type { ByteSink } from './byte-sink.ts';

/** The columns of an answer: `before`, then the input's if it has them, then `columns`. */
export interface AnswerShape {
  readonly before?: readonly ColumnSpec[];
  readonly input?: Layout;
  readonly columns: readonly ColumnSpec[];
}

export interface AnswerRows {
  readonly length: number;
  readonly before?: readonly Column[];
  /** Answer row i repeats row `rows[i]` of the batch, or row i if `rows` is absent. */
  readonly input?: { readonly batch: DecodedBatch; readonly rows?: Uint32Array };
  readonly columns: readonly Column[];
}

/** Whole rows, encoded. `note` is a parcel with whatever the joiner needs to know of them. */
export interface Part {
  readonly bytes: Uint8Array;
  readonly note?: object;
}

export interface PartEncoder {
  /** Takes what it needs of `rows` before it returns. */
  add(rows: AnswerRows): void;
  /** About how many bytes have been added to this part. */
  readonly size: number;
  /** Leaves the part's bytes in the sink, and gives its note. */
  finish(): Part['note'];
}

/** Each step gives the bytes that come next in the file. */
export interface PartJoiner {
  start(): Uint8Array[];
  add(part: Part): Uint8Array[];
  finish(): Uint8Array[];
}

export interface OutputOptions {
  readonly excel: boolean;
}

export interface OutputFormat {
  /** Starts one part in an empty sink. */
  encoder(shape: AnswerShape, options: OutputOptions, sink: ByteSink): PartEncoder;
  joiner(shape: AnswerShape, options: OutputOptions): PartJoiner;
}
