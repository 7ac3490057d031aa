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

function draw(lon: Float64Array, lat: Float64Array, firstRow: number, under: number, kept: number[]): void {
  for (let row = 0; row < lon.length; row++) {
    const drawn = drawOf(firstRow + row);
    if (drawn < under && !Number.isNaN(lon[row])) kept.push(lon[row], lat[row], drawn);
  }
}

export class Sampler {
  readonly #partitions?: number;

  constructor(partitions?: number) {
    this.#partitions = partitions;
  }

  /** The sample of one batch, as part of an input that has `firstRow` rows before it. */
  of({ lon, lat }: Positions, firstRow: number): Sample {
    const kept: number[] = [];
    draw(lon, lat, firstRow | 0, this.#rate(firstRow + lon.length) * 2 ** 32, kept);
    return { rows: lon.length, pieces: [new Float64Array(kept)] };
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
    for (const piece of pieces) {
      for (let at = 0; at < piece.length; at += 3) {
        if (piece[at + 2] >= under) continue;
        kept[length++] = piece[at];
        kept[length++] = piece[at + 1];
        kept[length++] = piece[at + 2];
      }
    }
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
