import { type WindowSpec, windowLengths } from '../../api/window.ts';
import type { ColumnSpec } from '../../formats/columns.ts';
import { firstAtLeast } from '../../formats/table.ts';

export const WINDOW_COLUMNS: readonly ColumnSpec[] = [
  { name: 'window_start', type: 'time' },
  { name: 'window_end', type: 'time' },
];

/** Output is handed on in tables of about this many rows, so that a long replay is never held whole. */
export const OUTPUT_ROWS = 32_768;

/** A window that holds rows [first, past) of a table. */
export interface FilledWindow {
  readonly end: number;
  readonly first: number;
  readonly past: number;
}

/** The windows [k × slide, k × slide + size), each known by its end. All in milliseconds. */
export class Windows {
  readonly size: number;
  readonly slide: number;
  readonly pane: number;

  constructor(spec: WindowSpec) {
    ({ size: this.size, slide: this.slide, pane: this.pane } = windowLengths(spec));
  }

  /** The start of the pane that holds a time. */
  paneOf(time: number): number {
    return Math.floor(time / this.pane) * this.pane;
  }

  /** The last window that a watermark has closed. */
  closedBy(watermark: number): number {
    return this.lastEnd(watermark - this.size);
  }

  /** The first window that holds a time. */
  firstEnd(time: number): number {
    return this.closedBy(time) + this.slide;
  }

  /** The last window that holds a time. */
  lastEnd(time: number): number {
    return Math.floor(time / this.slide) * this.slide + this.size;
  }

  /** The earliest time that a window after `closed` holds. */
  openFrom(closed: number): number {
    return closed + this.slide - this.size;
  }

  /** The windows after `after` and up to `last` that hold any of ascending `times`. Gaps cost nothing. */
  *over(times: Float64Array, after: number, last: number): Generator<FilledWindow> {
    let end = after;
    let past = 0;
    for (let first = 0; ; ) {
      first = firstAtLeast(times, this.openFrom(end), first);
      if (first === times.length) return;
      end = Math.max(end + this.slide, this.firstEnd(times[first]));
      if (end > last) return;
      past = firstAtLeast(times, end, Math.max(first, past));
      yield { end, first, past };
    }
  }
}
