import { grown } from '../../grown.ts';

/** Numbers that each wait for a time: a binary heap, earliest first. */
export class Agenda {
  /** time, item, time, item… */
  #heap = new Float64Array(0);
  #length = 0;

  /** Infinity if nothing waits. */
  get firstTime(): number {
    return this.#length > 0 ? this.#heap[0] : Infinity;
  }

  add(time: number, item = 0): void {
    this.#heap = grown(this.#heap, 2 * this.#length + 2);
    const heap = this.#heap;
    let at = this.#length++;
    for (let parent = (at - 1) >> 1; at > 0 && heap[2 * parent] > time; at = parent, parent = (at - 1) >> 1) {
      heap[2 * at] = heap[2 * parent];
      heap[2 * at + 1] = heap[2 * parent + 1];
    }
    heap[2 * at] = time;
    heap[2 * at + 1] = item;
  }

  /** Removes the item of `firstTime`. */
  take(): number {
    const heap = this.#heap;
    const first = heap[1];
    const last = --this.#length;
    const time = heap[2 * last];
    let at = 0;
    for (let child = 1; child < last; at = child, child = 2 * at + 1) {
      if (child + 1 < last && heap[2 * child + 2] < heap[2 * child]) child++;
      if (heap[2 * child] >= time) break;
      heap[2 * at] = heap[2 * child];
      heap[2 * at + 1] = heap[2 * child + 1];
    }
    heap[2 * at] = time;
    heap[2 * at + 1] = heap[2 * last + 1];
    return first;
  }
}
