// Geohash, grid, KDB and STR partitions all come from cutting the globe along meridians and parallels, again and
// again. They differ in where they cut, and share this tree.
import type { SearchArea } from '../geometry/search-area.ts';
import type { Division, PartitionList } from './division.ts';

/** A partition, or a line of longitude (axis 0) or latitude (1). What lies on the line is on its high side. */
export type Cut = number | { readonly axis: number; readonly at: number; readonly low: Cut; readonly high: Cut };

/** A parcel. A link is where a cut starts in `cuts`, or the complement of a partition. */
export interface CutTreeParts {
  readonly root: number;
  /** Axis, line, low link, high link… */
  readonly cuts: Float64Array;
  /** West, south, east and north of where most points lie. */
  readonly extent: readonly number[];
}

export function storeCuts(root: Cut, extent: readonly number[]): CutTreeParts {
  const cuts: number[] = [];
  const link = (cut: Cut): number => {
    if (typeof cut === 'number') return ~cut;
    const low = link(cut.low);
    const high = link(cut.high);
    return low === high ? low : cuts.push(cut.axis, cut.at, low, high) - 4;
  };
  return { root: link(root), cuts: new Float64Array(cuts), extent };
}

/** The side of the table that takes most points straight to their partition. */
const SIDE = 256;

/** What the kernel needs to walk a tree of cuts itself. */
export interface Shortcut extends Pick<CutTreeParts, 'root' | 'cuts'> {
  readonly table: Int32Array;
  readonly side: number;
  /** The table's west and south, and its cells to a degree each way. */
  readonly frame: Float64Array;
}

export class CutTree implements Division {
  readonly #root: number;
  readonly #cuts: Float64Array;
  /** For each longitude and latitude: where the table starts, and its cells to a degree. */
  readonly #origin: Float64Array;
  readonly #scale: Float64Array;
  /** The deepest link that holds all of each cell. The outer cells reach to the ends of the globe. */
  readonly #table = new Int32Array(SIDE * SIDE);

  constructor({ root, cuts, extent }: CutTreeParts) {
    this.#root = root;
    this.#cuts = cuts;
    this.#origin = new Float64Array(extent.slice(0, 2));
    this.#scale = this.#origin.map((least, axis) => SIDE / Math.max(extent[axis + 2] - least, 1e-4));
    this.#fill(root, [0, 0, SIDE, SIDE]);
  }

  get shortcut(): Shortcut {
    const frame = Float64Array.of(...this.#origin, ...this.#scale);
    return { root: this.#root, cuts: this.#cuts, table: this.#table, side: SIDE, frame };
  }

  locate(lon: number, lat: number): number {
    const cuts = this.#cuts;
    let link = this.#table[this.#cell(1, lat) * SIDE + this.#cell(0, lon)];
    while (link >= 0) link = cuts[link + ((cuts[link] === 0 ? lon : lat) < cuts[link + 1] ? 2 : 3)] | 0;
    return ~link;
  }

  touching(area: SearchArea, list: PartitionList): void {
    const { west, south, east, north } = area;
    const cuts = this.#cuts;
    if (west <= east) {
      // Nearly every small area lies to one side of every cut that it comes to.
      const cell = this.#cell(1, south) * SIDE + this.#cell(0, west);
      let link = cell === this.#cell(1, north) * SIDE + this.#cell(0, east) ? this.#table[cell] : this.#root;
      while (link >= 0) {
        const alongLon = cuts[link] === 0;
        if ((alongLon ? east : north) < cuts[link + 1]) link = cuts[link + 2] | 0;
        else if ((alongLon ? west : south) >= cuts[link + 1]) link = cuts[link + 3] | 0;
        else break;
      }
      if (link < 0) {
        list.add(~link);
        return;
      }
    }
    this.#visit(this.#root, -180, -90, 180, 90, area, list);
  }

  #visit(
    link: number,
    west: number,
    south: number,
    east: number,
    north: number,
    area: SearchArea,
    list: PartitionList,
  ): void {
    if (link < 0) {
      if (area.meets(west, south, east, north)) list.add(~link);
    } else if (area.boundsMeet(west, south, east, north)) {
      const cuts = this.#cuts;
      const alongLon = cuts[link] === 0;
      const at = cuts[link + 1];
      this.#visit(cuts[link + 2] | 0, west, south, alongLon ? at : east, alongLon ? north : at, area, list);
      this.#visit(cuts[link + 3] | 0, alongLon ? at : west, alongLon ? south : at, east, north, area, list);
    }
  }

  /** Never falls as the value rises, so the cells on each side of a line's own cell lie wholly on that side. */
  #cell(axis: number, value: number): number {
    const cell = ((value - this.#origin[axis]) * this.#scale[axis]) | 0;
    return cell < 0 ? 0 : cell >= SIDE ? SIDE - 1 : cell;
  }

  /** `cells` is the first column and row, then the ends of both. */
  #fill(link: number, cells: number[]): void {
    if (cells[0] >= cells[2] || cells[1] >= cells[3]) return;
    let own = cells;
    if (link >= 0) {
      const [axis, at, low, high] = this.#cuts.subarray(link, link + 4);
      const crossed = this.#cell(axis, at);
      this.#fill(low, cells.with(axis + 2, Math.min(cells[axis + 2], crossed)));
      this.#fill(high, cells.with(axis, Math.max(cells[axis], crossed + 1)));
      own = cells.with(axis, Math.max(cells[axis], crossed)).with(axis + 2, Math.min(cells[axis + 2], crossed + 1));
    }
    for (let row = own[1]; row < own[3]; row++) this.#table.fill(link, row * SIDE + own[0], row * SIDE + own[2]);
  }
}
