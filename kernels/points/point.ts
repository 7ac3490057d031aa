import { Table } from '../common/memory';

/** A record of core/partition/records.ts. */
@unmanaged
export class Point {
  lon: f64;
  lat: f64;
  row: f64;
  id: f64;
}

export type Points = Table<Point>;
