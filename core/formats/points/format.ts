// How a points file is read. One thread opens it and cuts it into chunks; any thread turns a chunk into batches.
// Only the first does I/O, so a format works on every kind of storage.
import type { Input } from '../../api/input.ts';
import type { StoredFile } from '../../storage.ts';
import type { Column, ColumnSpec } from '../columns.ts';

/** An OpenStreetMap PBF file is only ever recognised by its content. */
export type PointFormatName = NonNullable<Input['format']> | 'osm';

/** Which column, by number from 0, plays each part. */
export interface Roles {
  readonly lon?: number;
  readonly lat?: number;
  readonly point?: number;
  readonly id?: number;
  readonly time?: number;
  readonly accuracy?: number;
}

/** What the start or the footer of a file says about all of it. A parcel: it goes to every thread. */
export interface Layout<Details extends object = object> {
  readonly format: PointFormatName;
  readonly uri: string;
  readonly columns: readonly ColumnSpec[];
  /** Values inside the columns, by dotted path. They are named like columns and numbered after them. */
  readonly inner?: readonly ColumnSpec[];
  readonly roles: Roles;
  /** What messages call a row's place: "line", "row" or "feature". */
  readonly placeName: string;
  /** Places before the first chunk, such as a header's line. */
  readonly placesBefore?: number;
  /** Whatever else the format needs to decode a chunk. */
  readonly details: Details;
}

/** A run of whole chunks, which can be read with no knowledge of the rest. */
export interface Span {
  /** In the format's own unit: bytes, or row groups. */
  readonly start: number;
  readonly end: number;
}

/** From `from` up to `to`, in milliseconds since the epoch. */
export interface TimeRange {
  readonly from: number;
  readonly to: number;
}

export interface ChunkRequest {
  /** The columns that will be asked for, besides the position. */
  readonly columns: readonly number[];
  /** Whether each chunk must say how many rows and places it holds. */
  readonly count: boolean;
  /** Absent for the whole file. A span gives just the chunks that the whole file gives there. */
  readonly span?: Span;
  /** A format that knows some rows to lie outside it may give them as a skipped chunk. */
  readonly timeRange?: TimeRange;
  /** Shared memory for the bytes of the chunk being made, of any content. It is reused once that chunk is done. */
  allocate(length: number): Uint8Array;
}

export interface Chunk<Data extends object = object> extends Span {
  /** A parcel. */
  readonly data: Data;
  /** The share of the file that ends with this chunk, if known. */
  readonly progress?: number;
  /** Exact, when `count` was asked for. */
  readonly size?: { readonly rows: number; readonly places: number };
  /** It is not to be decoded, and has its `size`. */
  readonly skipped?: boolean;
}

export interface OpenPoints<Details extends object = object, Data extends object = object> {
  readonly layout: Layout<Details>;
  /** False if only the whole file can be read. */
  readonly cuttable: boolean;
  /** The same file always gives the same chunks. */
  chunks(request: ChunkRequest): AsyncIterable<Chunk<Data>>;
}

/** Rows that are already comma-separated UTF-8, which a CSV answer copies as they are. */
export interface CsvRows {
  readonly bytes: Uint8Array;
  readonly starts: Uint32Array;
  readonly ends: Uint32Array;
  /** Whether each row lies after the one before. */
  readonly inOrder?: boolean;
}

export interface NumberColumns<T> {
  /** Only when each is just the digits of a whole number. */
  id?: T;
  /** NaN where unreadable. */
  accuracy?: T;
}

/** A few thousand rows. It and its columns are overwritten by the next batch. */
export interface DecodedBatch {
  readonly length: number;
  /** WGS 84 degrees, of just `length`; NaN where unreadable. The caller may change them: no column shares them. */
  readonly lon: Float64Array;
  readonly lat: Float64Array;
  /** True only if every position is known to lie within ±180 and ±90. */
  readonly inRange?: boolean;
  /** The columns that the context asked for as numbers, where the format could read them so on its way. */
  readonly numbers?: NumberColumns<Float64Array>;
  /** All that was decoded with the rows, for a stage that knows the format: an OpenStreetMap block. */
  readonly source?: object;
  column(index: number): Column;
  csvRows?(): CsvRows | undefined;
  /** A Parquet column as it is stored, which a Parquet answer copies. */
  stored?(index: number): object;
  /** The members of each JSON object that are in no column, as JSON text, which a JSON answer copies. */
  otherMembers?(): Column | undefined;
  /** The row's line or number within the chunk, from 0. */
  place(row: number): number;
  /** Why a row's position is NaN. */
  fault(row: number): string;
}

export interface DecodeContext {
  readonly numbers?: NumberColumns<boolean>;
  warn(message: string): void;
}

export interface PointFormat<Details extends object = object, Data extends object = object> {
  /**
   * Reads no more than it needs for the layout; on a pipe, only through `head`. `first` is the layout of the
   * input's first file, from which a format with no fixed columns takes them.
   */
  open(
    file: StoredFile,
    input: Input,
    warn: (message: string) => void,
    first?: Layout,
  ): Promise<OpenPoints<Details, Data>>;
  /** Gives the chunk's batches, then returns how many places (lines, rows) it took up. */
  decode(layout: Layout<Details>, data: Data, context: DecodeContext): AsyncGenerator<DecodedBatch, number>;
}
