import { accuracyFault, isUsableAccuracy } from '../../api/operations/events.ts';
import { type Column, cellText, type TextColumn } from '../../formats/columns.ts';
import { csvLine } from '../../formats/messages/records.ts';
import type { Layout } from '../../formats/points/format.ts';
import { compareTexts, type RowOrder, repeatedText, takeRows, textsOf } from '../../formats/table.ts';
import type { Needs, PointBatch } from '../stage.ts';

/** Good points with their times, as a table. The other columns are there when `EventNeeds` asks for them. */
export type Events = {
  /** In -180..180. */
  readonly lon: Float64Array;
  readonly lat: Float64Array;
  readonly time: Float64Array;
  readonly id?: TextColumn;
  readonly accuracy?: Float64Array;
  readonly named?: TextColumn;
  /** The point's input row and the names of its columns, each as a line of CSV. */
  readonly row?: TextColumn;
  readonly header?: TextColumn;
  /** Where there are no windows: the stream's watermark just before the point. */
  readonly watermark?: Float64Array;
};

export type EventsWithIds = Events & { readonly id: TextColumn };

export interface EventNeeds {
  /** With `own`, a point that has no id is bad. Otherwise its place in the input stands in. */
  readonly id?: boolean | 'own';
  /** A point with no usable accuracy is then bad. */
  readonly accuracy?: boolean;
  /** One more column, by name or by number from 1. */
  readonly named?: string;
  readonly rows?: boolean;
}

/** Lower (time, id, lon, lat) first: the order of points wherever there are no row numbers. */
export function earlierFirst({ time, id, lon, lat }: EventsWithIds): RowOrder {
  return (a, b) => time[a] - time[b] || compareTexts(id, a, b) || lon[a] - lon[b] || lat[a] - lat[b];
}

/** What a scan of a file must read for `eventsOf`. */
export function scanNeeds({ id, accuracy, named, rows }: EventNeeds, timed = true): Needs {
  return { id, accuracy, named: named === undefined ? undefined : [named], all: rows, time: timed };
}

export function asTexts(column: Column, length: number): TextColumn {
  return column.kind === 'text' ? column : textsOf(Array.from({ length }, (_, row) => cellText(column, row)));
}

export function rowsOf(batch: PointBatch, layout: Layout): TextColumn {
  const lines = batch.csvRows?.();
  if (lines) return { kind: 'text', bytes: lines.bytes, starts: lines.starts, ends: lines.ends };
  const columns = layout.columns.map((_, index) => batch.column(index));
  const line = (row: number) => csvLine(columns.map((column) => cellText(column, row)));
  return textsOf(Array.from({ length: batch.length }, (_, row) => line(row)));
}

/** A copy of a batch's good rows. Unless `timed`, every time is 0. */
export function eventsOf(batch: PointBatch, layout: Layout, needs: EventNeeds, timed = true): Events {
  const { length, lon, lat } = batch;
  const events: Events = {
    lon,
    lat,
    time: timed ? batch.times() : new Float64Array(length),
    id: needs.id ? asTexts(batch.ids(), length) : undefined,
    accuracy: needs.accuracy ? batch.accuracies() : undefined,
    named: needs.named === undefined ? undefined : asTexts(batch.named(0), length),
    row: needs.rows ? rowsOf(batch, layout) : undefined,
    header: needs.rows ? repeatedText(csvLine(layout.columns.map(({ name }) => name)), length) : undefined,
  };
  events.accuracy?.forEach((metres, row) => {
    if (!isUsableAccuracy(metres)) batch.reject(row, accuracyFault(metres));
  });
  const good = new Uint32Array(length);
  let count = 0;
  for (let row = 0; row < length; row++) if (!Number.isNaN(lon[row])) good[count++] = row;
  return takeRows(events, good.subarray(0, count));
}

const NONE = new Float64Array(0);
export const NO_EVENTS: EventsWithIds = { lon: NONE, lat: NONE, time: NONE, id: textsOf([]) };
