// Parquet's dates and times, printed as ISO 8601 with every digit that they have.
import type { ByteSink } from '../../output/byte-sink.ts';
import { integerReader } from './numbers.ts';
import type { Page } from './pages.ts';
import type { Leaf } from './schema.ts';

const DAY = 86_400_000;
const JULIAN_DAY_OF_EPOCH = 2_440_588;
/** The Gregorian calendar repeats every 400 years. */
const CYCLE_DAYS = 146_097;

export type Print = (page: Page, slot: number, sink: ByteSink) => void;

/** The whole milliseconds of the last value read, and the nanoseconds left over. */
export class Instants {
  milliseconds = 0;
  nanoseconds = 0;
  readonly #width: number;
  readonly #perMillisecond: number;

  constructor({ element: { logical_type, converted_type }, width }: Leaf) {
    const unit = logical_type && 'unit' in logical_type ? logical_type.unit : (converted_type ?? 'NANOS');
    this.#width = width;
    this.#perMillisecond = unit.endsWith('MILLIS') ? 1 : unit.endsWith('MICROS') ? 1e3 : 1e6;
  }

  read({ view }: Page, slot: number): void {
    const at = slot * this.#width;
    const per = this.#perMillisecond;
    // Long division in two steps, each of which a double does exactly.
    const high = this.#width === 4 ? 0 : view.getInt32(at + 4, true);
    const above = Math.floor(high / per);
    const rest = (high - above * per) * 2 ** 32 + view.getUint32(at, true);
    const below = Math.floor(rest / per);
    this.milliseconds = above * 2 ** 32 + below;
    this.nanoseconds = (rest - below * per) * (1e6 / per);
    if (this.#width === 12) this.milliseconds += (view.getInt32(at + 8, true) - JULIAN_DAY_OF_EPOCH) * DAY;
  }
}

function appendDigits(sink: ByteSink, before: string, value: number, digits: number): void {
  sink.reserve(digits + 1);
  if (before) sink.bytes[sink.length++] = before.charCodeAt(0);
  for (let place = digits - 1, rest = value | 0; place >= 0; place--, rest = (rest / 10) | 0)
    sink.bytes[sink.length + place] = 0x30 + (rest % 10);
  sink.length += digits;
}

function appendDate(sink: ByteSink, days: number): void {
  const cycles = Math.floor(days / CYCLE_DAYS);
  const date = new Date((days - cycles * CYCLE_DAYS) * DAY);
  const year = date.getUTCFullYear() + 400 * cycles;
  if (year >= 0 && year <= 9999) appendDigits(sink, '', year, 4);
  else sink.text((year < 0 ? '-' : '+') + String(Math.abs(year)).padStart(6, '0'));
  appendDigits(sink, '-', date.getUTCMonth() + 1, 2);
  appendDigits(sink, '-', date.getUTCDate(), 2);
}

function appendClock(sink: ByteSink, before: string, milliseconds: number, nanoseconds: number): void {
  appendDigits(sink, before, milliseconds / 3_600_000, 2);
  appendDigits(sink, ':', (milliseconds / 60_000) % 60, 2);
  appendDigits(sink, ':', (milliseconds / 1000) % 60, 2);
  const fraction = (milliseconds % 1000) * 1e6 + nanoseconds;
  if (fraction % 1000 !== 0) appendDigits(sink, '.', fraction, 9);
  else if (nanoseconds !== 0) appendDigits(sink, '.', fraction / 1e3, 6);
  else if (fraction !== 0) appendDigits(sink, '.', fraction / 1e6, 3);
}

export function timePrinter(leaf: Leaf): Print {
  if (leaf.meaning === 'date') {
    const read = integerReader(leaf);
    return (page, slot, sink) => appendDate(sink, read(page, slot));
  }
  if (leaf.meaning === 'interval')
    return ({ view }, slot, sink) => {
      const [months, days, milliseconds] = [0, 4, 8].map((at) => view.getUint32(slot * 12 + at, true));
      sink.text(`P${months}M${days}DT${milliseconds / 1000}S`);
    };
  const instants = new Instants(leaf);
  return (page, slot, sink) => {
    instants.read(page, slot);
    const { milliseconds, nanoseconds } = instants;
    if (leaf.meaning === 'clock') return appendClock(sink, '', milliseconds, nanoseconds);
    const days = Math.floor(milliseconds / DAY);
    appendDate(sink, days);
    appendClock(sink, 'T', milliseconds - days * DAY, nanoseconds);
    sink.byte(0x5a);
  };
}
