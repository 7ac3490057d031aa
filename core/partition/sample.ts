// A sample that depends only on the rows, and not on how they were cut into tasks. Each row draws a number
// from its row number, and stays while that is under a rate that falls as rows are added.
import { LIMITS } from '../limits.ts';

const SAMPLES_A_PARTITION = 512;
const LEAST_SAMPLE = 2 ** 15;

/** A parcel. */
export interface Sample {
  /** How many rows it was drawn from, bad ones included. */
  readonly rows: number;
  /** lon, lat, draw, lon, lat, draw… */
  readonly pieces: Float64Array[];
}

export interface Positions {
  readonly lon: Float64Array;
  readonly lat: Float64Array;
}

export const NO_SAMPLE: Sample = { rows: 0, pieces: [] };

/**
 * A partition of 2^16 rows is indexed and searched within a core's own cache. Past 128 of them, the parcels between
 * stages cost more than that saves, so they grow first. A small input gets a few, to keep several threads busy.
 */
function partitionsFor(rows: number): number {
  const wanted = Math.max(rows / 2 ** 18, Math.min(rows / 2 ** 16, 128), Math.min(rows / 2 ** 15, 8), 1);
  return Math.min(wanted, LIMITS.partitions);
}

export const defaultPartitions = (rows: number): number => Math.ceil(partitionsFor(rows));

/** 32 well-mixed bits for a row number. */
export function drawOf(row: number): number {
  let bits = Math.imul(row, 0x9e3779b1);
  bits = Math.imul(bits ^ (bits >>> 15), 0x85ebca6b);
  return (bits ^ (bits >>> 13)) >>> 0;
}

/** Lists the rows that may draw less than `under`, by the high 30 bits alone, since those make a small integer. */
function listLikely(firstRow: number, length: number, under: number, rows: Int32Array): number {
  let count = 0;
  for (let row = 0; row < length; row++) if (drawOf((firstRow + row) | 0) >>> 2 <= under) rows[count++] = row;
  return count;
}

/** The sample's piece for some rows. One with no position draws too high to be kept. */
function drawsOf(lon: Float64Array, lat: Float64Array, firstRow: number, rows: Int32Array): Float64Array {
  const piece = new Float64Array(3 * rows.length);
  for (let at = 0; at < rows.length; at++) {
    const row = rows[at];
    piece[3 * at] = lon[row];
    piece[3 * at + 1] = lat[row];
    piece[3 * at + 2] = Number.isNaN(lon[row]) ? Infinity : drawOf((firstRow + row) | 0);
  }
  return piece;
}

/** Copies the draws of a piece that are under a number to `kept`, from `start` on, and gives their end. */
function keepUnder(piece: Float64Array, under: number, kept: Float64Array, start: number): number {
  let end = start;
  for (let at = 0; at < piece.length; at += 3) {
    kept[end] = piece[at];
    kept[end + 1] = piece[at + 1];
    kept[end + 2] = piece[at + 2];
    end += piece[at + 2] < under ? 3 : 0;
  }
  return end;
}

export class Sampler {
  readonly #partitions?: number;
  #likely = new Int32Array(0);

  constructor(partitions?: number) {
    this.#partitions = partitions;
  }

  /** The sample of one batch, as part of an input that has `firstRow` rows before it. */
  of({ lon, lat }: Positions, firstRow: number): Sample {
    if (this.#likely.length < lon.length) this.#likely = new Int32Array(lon.length);
    const under = Math.min(this.#rate(firstRow + lon.length), 1) * (2 ** 30 - 1);
    const count = listLikely(firstRow | 0, lon.length, Math.ceil(under) | 0, this.#likely);
    return { rows: lon.length, pieces: [drawsOf(lon, lat, firstRow | 0, this.#likely.subarray(0, count))] };
  }

  join(earlier: Sample, later: Sample): Sample {
    const joined = { rows: earlier.rows + later.rows, pieces: [...earlier.pieces, ...later.pieces] };
    return joined.pieces.length > 64 ? this.thinned(joined) : joined;
  }

  /** The same sample in one piece, without the rows that can no longer be part of it. */
  thinned({ rows, pieces }: Sample): Sample {
    const under = this.#rate(rows) * 2 ** 32;
    const kept = new Float64Array(pieces.reduce((sum, piece) => sum + piece.length, 0));
    let length = 0;
    for (const piece of pieces) length = keepUnder(piece, under, kept, length);
    return { rows, pieces: [kept.slice(0, length)] };
  }

  positions(sample: Sample): Positions {
    const [piece] = this.thinned(sample).pieces;
    const lon = new Float64Array(piece.length / 3);
    const lat = new Float64Array(lon.length);
    for (let at = 0; at < lon.length; at++) {
      lon[at] = piece[3 * at];
      lat[at] = piece[3 * at + 1];
    }
    return { lon, lat };
  }

  /** Never rises with `rows`. */
  #rate(rows: number): number {
    const partitions = this.#partitions ?? partitionsFor(rows);
    return Math.max(partitions * SAMPLES_A_PARTITION, LEAST_SAMPLE) / rows;
  }
}

/**
 * Reorders a run so that the points below `at` on an axis (0 for longitude) come first, and says where they end.
 */
export function splitRun({ lon, lat }: Positions, start: number, end: number, axis: number, at: number): number {
  const values = axis === 0 ? lon : lat;
  let middle = start;
  for (let next = start; next < end; next++) {
    if (values[next] >= at) continue;
    const x = lon[next];
    const y = lat[next];
    lon[next] = lon[middle];
    lat[next] = lat[middle];
    lon[middle] = x;
    lat[middle++] = y;
  }
  return middle;
}

/** West, south, east, north of a run; the globe if it is empty. */
export function extentOf({ lon, lat }: Positions, start = 0, end = lon.length): number[] {
  if (start === end) return [-180, -90, 180, 90];
  const extent = [180, 90, -180, -90];
  for (let at = start; at < end; at++) {
    extent[0] = Math.min(extent[0], lon[at]);
    extent[1] = Math.min(extent[1], lat[at]);
    extent[2] = Math.max(extent[2], lon[at]);
    extent[3] = Math.max(extent[3], lat[at]);
  }
  return extent;
}
