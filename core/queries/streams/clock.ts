// A stream's watermark, as a pure function of its log.
import type { Input } from '../../api/input.ts';
import { STREAM_DEFAULTS } from '../../api/streaming.ts';
import { parseDuration } from '../../api/units.ts';
import { formatTime } from '../../formats/columns.ts';
import type { Windows } from '../windows/windows.ts';

export const TICK_MILLISECONDS = 1000;

export interface ClockState {
  watermark: number;
  /** The highest time of a point that was let in. */
  latest: number;
}

export interface Admission {
  readonly rows: Uint32Array;
  /** Where there are no windows: the watermark just before each point of the message. */
  readonly watermarks?: Float64Array;
  readonly late: number;
}

export class EventClock {
  readonly state: ClockState;
  readonly lateness: number;
  readonly #maxAhead: string;
  readonly #windows?: Windows;

  constructor(input: Input, windows?: Windows, state: ClockState = { watermark: -Infinity, latest: -Infinity }) {
    this.state = state;
    this.lateness = parseDuration(input.lateness ?? STREAM_DEFAULTS.lateness);
    this.#maxAhead = input.maxAhead ?? STREAM_DEFAULTS.maxAhead;
    this.#windows = windows;
  }

  /**
   * Lets in a message's points, but for those with a time of NaN. The watermark moves after each point, so how
   * points were batched never decides which are late.
   */
  admit(times: Float64Array, arrived: number, reject: (row: number, reason: string) => void): Admission {
    const windows = this.#windows;
    const { lateness } = this;
    const furthest = arrived + parseDuration(this.#maxAhead);
    const rows = new Uint32Array(times.length);
    const watermarks = windows ? undefined : new Float64Array(times.length);
    let { watermark, latest } = this.state;
    let count = 0;
    let late = 0;
    for (let row = 0; row < times.length; row++) {
      const time = times[row];
      if (!(time <= furthest)) {
        if (time > furthest)
          reject(row, `ahead: more than ${this.#maxAhead} past its arrival at ${formatTime(arrived)}`);
      } else if (time < watermark && windows && time < windows.paneOf(watermark)) {
        late++;
        reject(row, `late: the watermark had reached ${formatTime(watermark)}`);
      } else {
        if (watermarks) watermarks[row] = watermark;
        rows[count++] = row;
        if (time > latest) latest = time;
        const reached = Math.min(time, arrived) - lateness;
        if (reached > watermark) watermark = reached;
      }
    }
    Object.assign(this.state, { watermark, latest });
    return { rows: rows.subarray(0, count), watermarks, late };
  }

  /** Ticks stop where live points would start to be late, which only a flush can have passed. */
  tick(arrived: number): void {
    const { watermark } = this.state;
    this.state.watermark = Math.max(watermark, Math.min(watermark + TICK_MILLISECONDS, arrived - this.lateness));
  }

  /** The time of a change of regions that comes now. With no windows it is held like a point, so a flush passes it. */
  dateChange(): number {
    const time = this.state.watermark + this.lateness;
    if (!this.#windows) this.state.latest = Math.max(this.state.latest, time);
    return time;
  }

  /** Moves just far enough to close every window that holds a point, or to pass every point. */
  flush(): void {
    const { watermark, latest } = this.state;
    this.state.watermark = Math.max(watermark, this.#windows ? this.#windows.lastEnd(latest) : latest + 1);
  }
}
