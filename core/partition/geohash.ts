// Balanced geohash partitions, after Gandhi: split the prefixes that hold too much, then merge small neighbours.
import type { Cut } from './cuts.ts';
import { type Positions, splitRun } from './sample.ts';

const LETTERS = '0123456789bcdefghjkmnpqrstuvwxyz';
const LETTER_BITS = 5;
/** A cell of a few centimetres. */
const LONGEST = 12;
/** A prefix that two partitions would share is split until it holds less than this part of one. */
const GRAIN = 1 / 16;

export function geohash(lon: number, lat: number, length = LONGEST): string {
  const cell = [-180, -90, 180, 90];
  let hash = '';
  for (let bit = 0, letter = 0; hash.length < length; bit++) {
    const axis = bit % 2;
    const middle = (cell[axis] + cell[axis + 2]) / 2;
    const high = (axis === 0 ? lon : lat) >= middle;
    cell[high ? axis : axis + 2] = middle;
    letter = ((letter << 1) | +high) & 31;
    if (bit % LETTER_BITS === LETTER_BITS - 1) hash += LETTERS[letter];
  }
  return hash;
}

/** Each partition is a run of neighbouring prefixes. `firsts` has the prefix that each starts at. */
export function geohashCuts(sample: Positions, partitions: number): { root: Cut; firsts: string[] } {
  const threshold = sample.lon.length / partitions;
  const firsts = new Array<string>(partitions).fill('');
  // The recursion leaves the sample in geohash order, so a point's place says which partition is due.
  const dueAt = (place: number): number => Math.min(Math.floor(place / threshold) || 0, partitions - 1);

  const cut = (start: number, end: number, bits: number, cell: number[]): Cut => {
    const finest = bits === LONGEST * LETTER_BITS || (bits % LETTER_BITS === 0 && end - start <= threshold * GRAIN);
    if (finest || dueAt(start) >= dueAt(end - 1)) {
      const partition = dueAt((start + end) >> 1);
      firsts[partition] ||= geohash(cell[0], cell[1], Math.max(Math.ceil(bits / LETTER_BITS), 1));
      return partition;
    }
    const axis = bits % 2;
    const at = (cell[axis] + cell[axis + 2]) / 2;
    const middle = splitRun(sample, start, end, axis, at);
    const low = cut(start, middle, bits + 1, cell.with(axis + 2, at));
    return { axis, at, low, high: cut(middle, end, bits + 1, cell.with(axis, at)) };
  };
  return { root: cut(0, sample.lon.length, 0, [-180, -90, 180, 90]), firsts };
}
