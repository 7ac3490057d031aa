import { backoffMs } from './wait.ts';

export interface QueueOptions {
  /** How many keys are worked on at once, so that a slow one holds up no other. */
  readonly width: number;
  /** Reads the present state of a key and acts on it. May give a wait in milliseconds, after which it runs again. */
  work(key: string): Promise<number | undefined>;
  failed(key: string, error: unknown): void;
}

const MOST_BACKOFF_MS = 60_000;

/** Keys that need work. Equal keys merge, no key is worked on twice at once, and a failure is tried again later. */
export class KeyedQueue {
  readonly #options: QueueOptions;
  readonly #waiting = new Set<string>();
  readonly #active = new Map<string, Promise<void>>();
  readonly #timers = new Map<string, NodeJS.Timeout>();
  readonly #failures = new Map<string, number>();
  #running = false;

  constructor(options: QueueOptions) {
    this.#options = options;
  }

  add(key: string): void {
    this.#waiting.add(key);
    // A burst of changes then leads to one pass.
    queueMicrotask(() => this.#next());
  }

  /** Keys only gather until this is called. */
  start(): void {
    this.#running = true;
    this.#next();
  }

  /** Lets the work in hand finish, and starts no more. */
  async stop(): Promise<void> {
    this.#running = false;
    await Promise.all(this.#active.values());
    for (const timer of this.#timers.values()) clearTimeout(timer);
  }

  #next(): void {
    for (const key of this.#waiting) {
      if (!this.#running || this.#active.size >= this.#options.width) return;
      if (this.#active.has(key)) continue;
      this.#waiting.delete(key);
      const pass = this.#work(key).then(() => {
        this.#active.delete(key);
        this.#next();
      });
      this.#active.set(key, pass);
    }
  }

  async #work(key: string): Promise<void> {
    clearTimeout(this.#timers.get(key));
    this.#timers.delete(key);
    let againMs: number | undefined;
    try {
      againMs = await this.#options.work(key);
      this.#failures.delete(key);
    } catch (error) {
      const failures = this.#failures.get(key) ?? 0;
      this.#failures.set(key, failures + 1);
      this.#options.failed(key, error);
      againMs = backoffMs(failures, MOST_BACKOFF_MS);
    }
    const again = () => this.add(key);
    if (againMs !== undefined) this.#timers.set(key, setTimeout(again, againMs));
  }
}
