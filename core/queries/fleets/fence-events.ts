// Geofence events: one at a time as they are decided, and as the table that hosts carry.
import type { Column, ColumnSpec, TextColumn } from '../../formats/columns.ts';
import { compareTexts, sortedRows, takeRows, takeTexts, textsOf, unfilled } from '../../formats/table.ts';
import { grown } from '../../grown.ts';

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

/** The numbers of a listed event. */
enum Listed {
  Object = 0,
  Time = 1,
  Kind = 2,
  Reason = 3,
  Size = 4,
}

export class EventList {
  #values = new Float64Array(0);
  #regions: string[] = [];

  get length(): number {
    return this.#regions.length;
  }

  add(object: number, { time, region, kind, reason }: FenceEvent): void {
    const at = this.#regions.length * Listed.Size;
    this.#values = grown(this.#values, at + Listed.Size);
    this.#values[at + Listed.Object] = object;
    this.#values[at + Listed.Time] = time;
    this.#values[at + Listed.Kind] = kind;
    this.#values[at + Listed.Reason] = reason;
    this.#regions.push(region);
  }

  /** Empties the list. `ids` are by object. */
  take(key: number, ids: TextColumn): EventTable {
    const { length } = this;
    const values = this.#values;
    const column = (field: Listed) => {
      const numbers = unfilled(Float64Array, length);
      for (let row = 0; row < length; row++) numbers[row] = values[row * Listed.Size + field];
      return numbers;
    };
    const region = textsOf(this.#regions);
    this.#regions = [];
    return {
      key: unfilled(Float64Array, length).fill(key),
      time: column(Listed.Time),
      id: takeTexts(ids, new Uint32Array(column(Listed.Object))),
      region,
      kind: column(Listed.Kind),
      reason: column(Listed.Reason),
    };
  }
}

/** By key, time and id. The sort is stable, so each object's events stay in the order in which they were decided. */
export function inOrder(events: EventTable): EventTable {
  const { key, time, id } = events;
  const order = (a: number, b: number) => key[a] - key[b] || time[a] - time[b] || compareTexts(id, a, b);
  let sorted = 1;
  while (sorted < key.length && order(sorted - 1, sorted) <= 0) sorted++;
  return sorted >= key.length ? events : takeRows(events, sortedRows(key.length, order));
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
