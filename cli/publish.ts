// `trixel publish`. Every row is sent, bad ones too, so that each query on the stream accounts for it.
import { nameSchema } from '../core/api/common.ts';
import { type Input, inputSchema } from '../core/api/input.ts';
import { checked } from '../core/api/resources.ts';
import { counted, TrixelError } from '../core/errors.ts';
import { cellText, formatTime } from '../core/formats/columns.ts';
import { runsOf } from '../core/formats/messages/parts.ts';
import { csvLine } from '../core/formats/messages/records.ts';
import { concatTables, repeatedText, rowRange, sliceRows, sortedRows, takeRows } from '../core/formats/table.ts';
import { timeFault } from '../core/formats/time.ts';
import { LIMITS, MIB } from '../core/limits.ts';
import { arraysIn } from '../core/parcel.ts';
import { timesOf } from '../core/queries/batches.ts';
import { asTexts, type Events, rowsOf } from '../core/queries/streams/events.ts';
import { localStorage } from '../services/runtime/storage/storage.ts';
import { encodeBatch } from '../services/streams/batch.ts';
import { StreamClient } from '../services/streams/client.ts';
import { type FileBatch, readFile } from '../services/streams/files.ts';
import { type InputFlags, inputOf } from './flags.ts';
import { connectOptionsOf, type ServerFlags } from './server-flags.ts';
import { say, showProgress, warn } from './terminal.ts';

export interface PublishFlags extends InputFlags, ServerFlags {
  stream: string;
  flush?: boolean;
  sort?: boolean;
  batch: number;
  client?: string;
  quiet?: boolean;
}

/** Notes times that are unreadable or go backwards. */
class TimeWatch {
  latest = -Infinity;
  readonly #unreadable = { rows: 0, first: '' };
  readonly #behind = { rows: 0, first: '', most: 0 };

  /** NaN where there is none. */
  read({ batch, layout, placeOf }: FileBatch, { dateOrder }: Input): Float64Array {
    if (layout.roles.time === undefined) return new Float64Array(batch.length).fill(Number.NaN);
    const column = batch.column(layout.roles.time);
    const times = timesOf(column, batch.length, dateOrder);
    times.forEach((time, row) => {
      if (time >= this.latest) this.latest = time;
      else if (Number.isNaN(time)) {
        this.#unreadable.rows++;
        this.#unreadable.first ||= `${placeOf(row)}: ${timeFault(cellText(column, row), dateOrder)}`;
      } else {
        this.#behind.rows++;
        this.#behind.most = Math.max(this.#behind.most, this.latest - time);
        this.#behind.first ||= `${placeOf(row)}: ${formatTime(time)} comes after ${formatTime(this.latest)}`;
      }
    });
    return times;
  }

  warn(sorted: boolean): void {
    const [unreadable, behind] = [this.#unreadable, this.#behind];
    if (unreadable.rows > 0) warn(`${unreadable.first} (${counted(unreadable.rows, 'row')} with no readable time)`);
    if (behind.rows === 0 || sorted) return;
    const extent = `${counted(behind.rows, 'row')}, by up to ${behind.most / 1000}s`;
    warn(
      `${behind.first}: the file is not in time order (${extent}), so windows may set rows aside as late; --sort sorts it`,
    );
  }
}

async function* tablesOf(input: Input, watch: TimeWatch): AsyncGenerator<Events> {
  for await (const read of readFile(input, localStorage(), { all: true, id: true }, warn)) {
    const { batch, layout } = read;
    const { lon, lat, length } = batch;
    const id = layout.roles.id === undefined ? undefined : asTexts(batch.ids(), length);
    const header = repeatedText(csvLine(layout.columns.map(({ name }) => name)), length);
    const events = { lon, lat, time: watch.read(read, input), id, row: rowsOf(batch, layout), header };
    if (length > 0) yield takeRows(events, rowRange(0, length));
  }
}

const headerOf = ({ header }: Events): string | undefined => header && cellText(header, 0);

/** Rows with no time go first. */
async function* inTimeOrder(tables: AsyncIterable<Events>, uri: string): AsyncGenerator<Events> {
  const held: Events[] = [];
  let bytes = 0;
  for await (const table of tables) {
    const [first = table] = held;
    if (!table.id !== !first.id || headerOf(table) !== headerOf(first)) {
      throw new TrixelError('input', `${uri}: --sort needs files that have the same columns`);
    }
    held.push(table);
    bytes += arraysIn(table).reduce((sum, { byteLength }) => sum + byteLength, 0);
    if (bytes <= LIMITS.fileInMemoryBytes) continue;
    throw new TrixelError('limit', `${uri}: --sort holds at most ${LIMITS.fileInMemoryBytes / MIB} MiB of rows`);
  }
  if (held.length === 0) return;
  const all = concatTables(held.splice(0));
  const time = all.time.map((each) => (Number.isNaN(each) ? -Number.MAX_VALUE : each));
  const order = sortedRows(time.length, (a, b) => time[a] - time[b]);
  for (let start = 0; start < order.length; start += 65_536) yield takeRows(all, order.slice(start, start + 65_536));
}

export async function publish(file: string, flags: PublishFlags): Promise<void> {
  const stream = checked(nameSchema, flags.stream, '--stream');
  const input = checked(inputSchema, inputOf(file, flags), 'the flags');
  const client = new StreamClient(flags.server, warn, connectOptionsOf(flags));
  const watch = new TimeWatch();
  const tables = tablesOf(input, watch);
  let [points, messages] = [0, 0];
  try {
    for await (const table of flags.sort ? inTimeOrder(tables, file) : tables) {
      const encode = (start: number, end: number) => encodeBatch(sliceRows(table, start, end));
      for (const { start, end, data } of runsOf(0, table.lon.length, flags.batch, encode)) {
        await client.publish({ stream, batch: data, client: flags.client });
        [points, messages] = [points + end - start, messages + 1];
        if (!flags.quiet) showProgress(counted(points, 'point'));
      }
    }
    if (flags.flush) await client.publish({ stream, flush: true });
  } finally {
    client.close();
    watch.warn(flags.sort === true);
  }
  if (flags.quiet) return;
  say(
    `published ${counted(points, 'point')} to ${stream} in ${counted(messages, 'message')}${flags.flush ? ', then a flush' : ''}`,
  );
}
