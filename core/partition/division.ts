import type { SearchArea } from '../geometry/search-area.ts';

/** Distinct partitions, in the order that they were found. */
export class PartitionList {
  length = 0;
  readonly partitions: Uint16Array;
  readonly #listed: Uint8Array;

  constructor(partitions: number) {
    this.partitions = new Uint16Array(partitions);
    this.#listed = new Uint8Array(partitions);
  }

  add(partition: number): void {
    if (this.#listed[partition]) return;
    this.#listed[partition] = 1;
    this.partitions[this.length++] = partition;
  }

  clear(): void {
    while (this.length > 0) this.#listed[this.partitions[--this.length]] = 0;
  }
}

/** Gives every position on the globe to one partition. Longitudes lie in -180..180. */
export interface Division {
  locate(lon: number, lat: number): number;
  /** Adds at least every partition that has a position of the area. */
  touching(area: SearchArea, list: PartitionList): void;
}
