import type { Arena } from '../index/points/arena.ts';
import { Field, type Records, withOwnText } from '../partition/records.ts';
import type { Task } from './stage.ts';

/** Records that the kernel gathers for the partitions of an exchange. */
export class Outbox {
  readonly address: number;
  readonly #arena: Arena;
  readonly #partitions: number;
  readonly #size: number;

  /** A record has `size` numbers. */
  constructor(arena: Arena, partitions: number, size: number = Field.Size) {
    this.#size = size;
    this.address = arena.kernel.openOutbox(partitions);
    this.#arena = arena;
    this.#partitions = partitions;
  }

  post(partition: number, lon: number, lat: number, row: number, id: number): void {
    this.#arena.kernel.post(this.address, partition, lon, lat, row, id);
  }

  count(partition: number): number {
    return this.#arena.kernel.numbersPosted(this.address, partition) / this.#size;
  }

  /** A partition's records can be taken once. */
  take(partition: number): Float64Array {
    const { kernel } = this.#arena;
    const values = new Float64Array(this.count(partition) * this.#size);
    const page = kernel.PAGE_NUMBERS.value;
    for (let at = 0; at < values.length; at += page) {
      const address = kernel.takePage(this.address, partition);
      values.set(this.#arena.view(Float64Array, address, Math.min(page, values.length - at)), at);
    }
    return values;
  }

  /** `text` is the pool that the ids may point into. */
  send(task: Task, exchange: string, text: Records['text']): void {
    for (let partition = 0; partition < this.#partitions; partition++) {
      if (this.count(partition) > 0)
        task.route(exchange, partition, withOwnText(this.take(partition), text, this.#size));
    }
  }
}
