// The router's way to one partition.
import { concatTables } from '../../core/formats/table.ts';
import type { Events } from '../../core/queries/streams/events.ts';
import type { AnyStreamOperation } from '../../core/queries/streams/operation.ts';
import { packed } from '../../core/queries/streams/packed.ts';
import type { RecordWriter } from '../streams/records.ts';
import { keyReached, type Work } from '../streams/work.ts';

/** What one input message means to one partition. */
export interface Routed {
  readonly events?: Events;
  readonly sequence: number;
  readonly watermark: number;
  readonly digest?: string;
  readonly changedAt?: number;
}

export class Outlet {
  readonly #writer: RecordWriter;
  readonly #operation: AnyStreamOperation;
  #waiting: Routed[] = [];
  #reached = Number.NaN;

  constructor(writer: RecordWriter, operation: AnyStreamOperation) {
    this.#writer = writer;
    this.#operation = operation;
  }

  /** A message that was sent before a restart is passed over. */
  add(routed: Routed): void {
    if (routed.sequence <= this.#writer.position) return;
    // Between windows, only the last of several watermarks matters.
    const last = this.#waiting.at(-1);
    if (this.#operation.windows && last && !last.events && last.changedAt === undefined) this.#waiting.pop();
    this.#waiting.push(routed);
  }

  /** Unless `all`, news that is only a watermark waits until it closes a window. */
  async send({ all = false } = {}): Promise<void> {
    const last = this.#waiting.at(-1);
    if (!last) return;
    const reached = keyReached(this.#operation, last.sequence, last.watermark);
    if (!all && reached === this.#reached && this.#waiting.every(({ events }) => !events)) return;
    const steps = this.#waiting.splice(0);
    // A change of regions starts a record.
    for (let start = 0, end = 1; start < steps.length; end++) {
      if (end < steps.length && steps[end].changedAt === undefined) continue;
      await this.#writer.send(steps[end - 1].sequence, this.#workOf(steps.slice(start, end)));
      start = end;
    }
    this.#reached = reached;
  }

  #workOf(run: Routed[]): Work {
    const tables = run.flatMap(({ events }) => events ?? []);
    const events = tables.length > 0 ? concatTables(tables) : undefined;
    // The router has already set late points aside, so windows take the run as one step.
    const steps = this.#operation.windows ? [{ ...run[run.length - 1], events }] : run;
    let end = 0;
    return {
      events: events && packed(events),
      sequences: Float64Array.from(steps, ({ sequence }) => sequence),
      watermarks: Float64Array.from(steps, ({ watermark }) => watermark),
      ends: Uint32Array.from(steps, (step) => (end += step.events?.time.length ?? 0)),
      digest: run[0].digest,
      changedAt: run[0].changedAt,
    };
  }
}
