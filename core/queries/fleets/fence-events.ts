// Geofence events: one at a time as they are decided, and as the table that hosts carry.
import type { Column, ColumnSpec, TextColumn } from '../../formats/columns.ts';
import { compareTexts, sortedRows, takeRows, takeTexts, textsOf } from '../../formats/table.ts';

/** The events of one fix come in this order. */
export enum Kind {
  Exit = 0,
  Cross = 1,
  Enter = 2,
  Dwell = 3,
}
export const KIND_NAMES: readonly string[] = ['exit', 'cross', 'enter', 'dwell'];

export enum Reason {
  Moved = 0,
  RegionChanged = 1,
  RegionRemoved = 2,
  Expired = 3,
}
const REASON_NAMES = ['moved', 'region-changed', 'region-removed', 'expired'];

export const EVENT_COLUMNS: readonly ColumnSpec[] = [
  { name: 'time', type: 'time' },
  ...['id', 'region', 'event', 'reason'].map((name): ColumnSpec => ({ name, type: 'text' })),
];

/** A parcel. It names its region, since it may outlive that version of the regions. */
export interface FenceEvent {
  readonly time: number;
  readonly region: string;
  readonly kind: Kind;
  readonly reason: Reason;
}

export type EventTable = {
  readonly key: Float64Array;
  readonly time: Float64Array;
  readonly id: TextColumn;
  readonly region: TextColumn;
  readonly kind: Float64Array;
  readonly reason: Float64Array;
};

export class EventList {
  #objects: number[] = [];
  #events: FenceEvent[] = [];

  get length(): number {
    return this.#events.length;
  }

  add(object: number, event: FenceEvent): void {
    this.#objects.push(object);
    this.#events.push(event);
  }

  /** Empties the list. `ids` are by object. */
  take(key: number, ids: TextColumn): EventTable {
    const events = this.#events;
    const numbers = (field: 'time' | 'kind' | 'reason') => new Float64Array(events.map((event) => event[field]));
    const id = takeTexts(ids, this.#objects);
    [this.#objects, this.#events] = [[], []];
    return {
      key: new Float64Array(events.length).fill(key),
      time: numbers('time'),
      id,
      region: textsOf(events.map(({ region }) => region)),
      kind: numbers('kind'),
      reason: numbers('reason'),
    };
  }
}

/** By key, time and id. The sort is stable, so each object's events stay in the order in which they were decided. */
export function inOrder(events: EventTable): EventTable {
  const { key, time, id } = events;
  const rows = sortedRows(key.length, (a, b) => key[a] - key[b] || time[a] - time[b] || compareTexts(id, a, b));
  return takeRows(events, rows);
}

export function eventColumns({ time, id, region, kind, reason }: EventTable): Column[] {
  return [
    { kind: 'time', values: time },
    id,
    region,
    { kind: 'label', codes: new Int32Array(kind), labels: KIND_NAMES },
    { kind: 'label', codes: new Int32Array(reason), labels: REASON_NAMES },
  ];
}
