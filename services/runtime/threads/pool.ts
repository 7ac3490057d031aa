import { type Handlers, Thread } from './thread.ts';

/** Threads that start as they are needed. One that dies is replaced. */
export class ThreadPool<Api extends Handlers> {
  readonly #name: string;
  readonly #most: number;
  #threads: Thread<Api>[] = [];

  constructor(name: string, most: number) {
    this.#name = name;
    this.#most = most;
  }

  leastBusy(): Thread<Api> {
    this.#threads = this.#threads.filter(({ alive }) => alive);
    if (this.#threads.length < this.#most && this.#threads.every(({ pending }) => pending > 0)) {
      this.#threads.push(new Thread(this.#name));
    }
    return this.#threads.reduce((best, thread) => (thread.pending < best.pending ? thread : best));
  }

  async close(): Promise<void> {
    await Promise.all(this.#threads.map((thread) => thread.close()));
  }
}
