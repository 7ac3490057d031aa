// From one input message to the points that count. Like all that the router does, it depends only on the log.
import { accuracyFault, isUsableAccuracy } from '../../core/api/operations/events.ts';
import type { TextColumn } from '../../core/formats/columns.ts';
import { MOST_ROW_BYTES, type PointMessage } from '../../core/formats/messages/message.ts';
import { takeRows, textsOf } from '../../core/formats/table.ts';
import { wrapLongitude } from '../../core/geometry/position.ts';
import type { EventClock } from '../../core/queries/streams/clock.ts';
import type { EventNeeds, Events } from '../../core/queries/streams/events.ts';
import { type Arrived, rejectBadPositions, rejectPoint } from '../streams/message.ts';
import type { Delivery } from '../streams/pull.ts';

/** SEQUENCE-PLACE, for points that have no id. */
function placeIds(sequence: number, length: number): TextColumn {
  const prefix = Buffer.from(`${sequence}-`);
  const bytes = new Uint8Array(length * (prefix.length + String(length).length));
  const starts = new Uint32Array(length);
  const ends = new Uint32Array(length);
  for (let row = 0, at = 0, digits = 1; row < length; row++) {
    if (row === 10 ** digits) digits++;
    starts[row] = at;
    for (let from = 0; from < prefix.length; from++) bytes[at++] = prefix[from];
    ends[row] = at += digits;
    for (let place = 1, rest = row; place <= digits; place++, rest = (rest / 10) | 0)
      bytes[at - place] = 48 + (rest % 10);
  }
  return { kind: 'text', bytes, starts, ends };
}

function columnsOf(message: PointMessage, needs: EventNeeds, sequence: number): Events {
  const { lon, lat } = message;
  const absentIds = () => (needs.id === 'own' ? textsOf(Array.from(lon, () => '')) : placeIds(sequence, lon.length));
  return {
    lon,
    lat,
    time: message.times(),
    id: needs.id ? (message.ids() ?? absentIds()) : undefined,
    accuracy: needs.accuracy ? message.accuracies() : undefined,
    named: needs.named === undefined ? undefined : message.named(needs.named),
    ...(needs.rows && message.rows()),
  };
}

/** Moves the clock on, and adds what it sets aside to `arrived.rejections`, in order of place. */
export function admit(arrived: Arrived, delivery: Delivery, needs: EventNeeds, clock: EventClock): Events | undefined {
  const { message } = arrived;
  if (!message) return undefined;
  const events = columnsOf(message, needs, delivery.sequence);
  const { lon, time, id, accuracy } = events;
  const reject = (row: number, reason: string) => {
    rejectPoint(arrived, row, reason);
    time[row] = Number.NaN;
  };
  const bad = new Set(rejectBadPositions(arrived));
  for (let row = 0; row < time.length; row++) {
    if (bad.size > 0 && bad.has(row)) time[row] = Number.NaN;
    else if (Number.isNaN(time[row])) reject(row, message.timeFault(row));
    else if (needs.id === 'own' && id?.starts[row] === id?.ends[row]) reject(row, 'the id is missing');
    else if (accuracy && !isUsableAccuracy(accuracy[row])) reject(row, accuracyFault(accuracy[row]));
  }
  for (const texts of [id, events.named, events.row, events.header]) {
    for (let row = 0; texts && texts.bytes.length > MOST_ROW_BYTES && row < time.length; row++) {
      const isLong = texts.ends[row] - texts.starts[row] > MOST_ROW_BYTES && !Number.isNaN(time[row]);
      if (isLong) reject(row, `longer than the limit of ${MOST_ROW_BYTES / 1024} KiB for a row on a stream`);
    }
  }
  const { rows, watermarks } = clock.admit(time, delivery.arrived, reject);
  arrived.rejections.sort((a, b) => (a.place ?? 0) - (b.place ?? 0));
  for (let row = 0; row < lon.length; row++) lon[row] = wrapLongitude(lon[row]);
  const all = { ...events, watermark: watermarks };
  return rows.length === time.length ? all : takeRows(all, rows);
}
