import type { Workspace } from '../../index/points/workspace.ts';
import { Field, type Records, withOwnText } from '../../partition/records.ts';
import type { Task } from '../stage.ts';

/** Records that the kernel gathers for the partitions of an exchange. */
export class Outbox {
  readonly address: number;
  readonly #space: Workspace;
  readonly #partitions: number;

  constructor(space: Workspace, partitions: number) {
    this.address = space.kernel.openOutbox(partitions);
    this.#space = space;
    this.#partitions = partitions;
  }

  post(partition: number, lon: number, lat: number, row: number, id: number): void {
    this.#space.kernel.post(this.address, partition, lon, lat, row, id);
  }

  count(partition: number): number {
    return this.#space.kernel.countPosted(this.address, partition);
  }

  /** A partition's records can be taken once. */
  take(partition: number): Float64Array {
    const { kernel } = this.#space;
    const values = new Float64Array(this.count(partition) * Field.Size);
    const page = kernel.PAGE_RECORDS.value * Field.Size;
    for (let at = 0; at < values.length; at += page) {
      const address = kernel.takePage(this.address, partition);
      values.set(this.#space.view(Float64Array, address, Math.min(page, values.length - at)), at);
    }
    return values;
  }

  /** `text` is the pool that the ids may point into. */
  send(task: Task, exchange: string, text: Records['text']): void {
    for (let partition = 0; partition < this.#partitions; partition++) {
      if (this.count(partition) > 0) task.route(exchange, partition, withOwnText(this.take(partition), text));
    }
  }
}
