import { ByteSink } from '../formats/output/byte-sink.ts';
import type { AnswerRows, Part, PartEncoder } from '../formats/output/format.ts';
import { MIB } from '../limits.ts';

const PART_BYTES = 4 * MIB;
/** How many parts one thread may have waiting to be written. */
const MOST_WAITING = 8;

/** Takes a part, and settles once its bytes may be reused. */
export type PartSink = (part: Part) => Promise<void>;

/** Passes parts on to a sink one at a time. After a failure it passes no more. */
export class PartQueue {
  /** Settles once all that has been added is written. */
  written: Promise<void>;
  readonly #sink: PartSink;

  constructor(sink: PartSink, after = Promise.resolve()) {
    this.#sink = sink;
    this.written = after;
  }

  readonly add: PartSink = (part) => {
    this.written = this.written.then(() => this.#sink(part));
    return this.written;
  };
}

/** Encodes the rows that one thread's tasks write, into memory that is reused as the output takes them. */
export class PartWriter {
  readonly #start: (sink: ByteSink) => PartEncoder;
  readonly #free: ByteSink[] = [];
  readonly #waiting: Promise<void>[] = [];
  #open?: { sink: ByteSink; encoder: PartEncoder };

  constructor(start: (sink: ByteSink) => PartEncoder) {
    this.#start = start;
  }

  async write(rows: AnswerRows, to: PartSink): Promise<void> {
    if (rows.length === 0) return;
    if (!this.#open) {
      const sink = this.#free.pop() ?? new ByteSink();
      sink.length = 0;
      this.#open = { sink, encoder: this.#start(sink) };
    }
    this.#open.encoder.add(rows);
    if (this.#open.encoder.size >= PART_BYTES) await this.flush(to);
  }

  /** Ends the part in hand. No part spans two tasks. */
  async flush(to: PartSink): Promise<void> {
    if (!this.#open) return;
    const { sink, encoder } = this.#open;
    this.#open = undefined;
    const note = encoder.finish();
    const release = () => void this.#free.push(sink);
    // A failed write is the host's to report.
    this.#waiting.push(to({ bytes: sink.written(), note }).then(release, release));
    if (this.#waiting.length >= MOST_WAITING) await this.#waiting.shift();
  }

  /** Drops the part of a task that failed. */
  discard(): void {
    this.#open = undefined;
  }
}
