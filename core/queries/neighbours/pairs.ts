import type { Column } from '../../formats/columns.ts';
import type { AnswerRows, AnswerShape } from '../../formats/output/format.ts';
import type { Metric } from '../../geometry/distance.ts';
import { idColumn, type Records } from '../../partition/records.ts';

export const KNN_ANSWER: AnswerShape = {
  columns: [
    { name: 'query', type: 'text' },
    { name: 'rank', type: 'integer' },
    { name: 'id', type: 'text' },
    { name: 'distance', type: 'number' },
  ],
};

export const JOIN_ANSWER: AnswerShape = {
  columns: [
    { name: 'left', type: 'text' },
    { name: 'right', type: 'text' },
    { name: 'distance', type: 'number' },
  ],
};

const BATCH_ROWS = 8192;

/** Rows of an answer being gathered: a place among the left records, one among the right, and their distance. */
export class PairRows {
  length = 0;
  #lefts = new Uint32Array(2 * BATCH_ROWS);
  #rights = new Uint32Array(2 * BATCH_ROWS);
  #distances = new Float64Array(2 * BATCH_ROWS);
  readonly #left: Records;
  readonly #right: Records;
  readonly #decimals: number;

  constructor(left: Records, right: Records, { decimals }: Metric) {
    this.#left = left;
    this.#right = right;
    this.#decimals = decimals;
  }

  /** Whether it is time to `take` them. */
  get full(): boolean {
    return this.length >= BATCH_ROWS;
  }

  add(left: number, right: number, distance: number): void {
    if (this.length === this.#lefts.length) this.#grow();
    this.#lefts[this.length] = left;
    this.#rights[this.length] = right;
    this.#distances[this.length++] = distance;
  }

  /** The rows so far, good until the next `add`. With `ranked`, each left record's rows are numbered from 1. */
  take({ ranked = false } = {}): AnswerRows {
    const { length } = this;
    const lefts = this.#lefts.subarray(0, length);
    const columns: Column[] = [
      idColumn(this.#left, lefts),
      idColumn(this.#right, this.#rights.subarray(0, length)),
      { kind: 'number', values: this.#distances.subarray(0, length), decimals: this.#decimals },
    ];
    if (ranked) {
      const ranks = new Float64Array(length).fill(1);
      for (let row = 1; row < length; row++) if (lefts[row] === lefts[row - 1]) ranks[row] = ranks[row - 1] + 1;
      columns.splice(1, 0, { kind: 'number', values: ranks });
    }
    this.length = 0;
    return { length, columns };
  }

  #grow(): void {
    const [lefts, rights, distances] = [this.#lefts, this.#rights, this.#distances];
    this.#lefts = new Uint32Array(2 * this.length);
    this.#rights = new Uint32Array(2 * this.length);
    this.#distances = new Float64Array(2 * this.length);
    this.#lefts.set(lefts);
    this.#rights.set(rights);
    this.#distances.set(distances);
  }
}
