/** Lets work run in order of arrival, only so much of it at a time. Work too large for the whole room runs alone. */
export class Turns {
  readonly #room: number;
  readonly #waiting = new Set<{ size: number; start(): void }>();
  #taken = 0;

  constructor(room: number) {
    this.#room = room;
  }

  /** Work that is still waiting when `signal` aborts is never started. */
  async take<T>(size: number, signal: AbortSignal, work: () => Promise<T>): Promise<T> {
    signal.throwIfAborted();
    await new Promise<void>((resolve, reject) => {
      const leave = () => {
        this.#waiting.delete(turn);
        reject(signal.reason);
        this.#startThoseThatFit();
      };
      const turn = { size, start: () => resolve(signal.removeEventListener('abort', leave)) };
      signal.addEventListener('abort', leave, { once: true });
      this.#waiting.add(turn);
      this.#startThoseThatFit();
    });
    try {
      return await work();
    } finally {
      this.#taken -= size;
      this.#startThoseThatFit();
    }
  }

  #startThoseThatFit(): void {
    for (const turn of this.#waiting) {
      if (this.#taken > 0 && this.#taken + turn.size > this.#room) return;
      this.#waiting.delete(turn);
      this.#taken += turn.size;
      turn.start();
    }
  }
}
