// The bookkeeping of cutting cells into smaller ones, whatever their shape: which edges and polygons each cell has,
// what that costs, and the groups that are stored for it. The geometry is the caller's.
import { GROUP_HEADER, GROUP_POLYGONS, groupAt, lowestBit, withRoom } from './cells.ts';
import type { Edges } from './edges.ts';
import { NO_REGION } from './region-index.ts';

const MOST_CHILDREN = 16;
/** What a border cell costs besides its edges. The unit of cost is one edge listed in one cell. */
const CELL_COST = 3;

/** A cell's stretches of the two stacks. */
export class Cell {
  edgeStart = 0;
  edgeEnd = 0;
  /** The polygons that cover it, and did not cover its parent, end where those with edges in it start. */
  coverStart = 0;
  polygonStart = 0;
  polygonEnd = 0;
  cost = 0;
}

export class Subdivision {
  /** A stack of edges: a cell's children list theirs above those of its own generation. */
  edges: Int32Array;
  /** A stack likewise, of 2 × polygon + its base bit. */
  polygons: Int32Array;
  /**
   * Filled by the caller before `divide`, for each of the cell's edges in turn: a bit for each child that the edge
   * may touch and, 16 places higher, a bit for each child in which it flips its polygons' base bit.
   */
  readonly effects: Int32Array;
  /** The cells being worked on, by depth. The root is alone at depth 0, with every edge. */
  readonly generations: Cell[][];
  readonly #owners: Int32Array;
  readonly #regions: Int32Array;
  /** For each polygon: in `divide` the children that it touches, in `border` its place among the cell's. */
  readonly #marks: Int32Array;
  readonly #bases: Int32Array;
  readonly #edgeTally = new Int32Array(MOST_CHILDREN);
  readonly #polygonTally = new Int32Array(MOST_CHILDREN);
  readonly #coverTally = new Int32Array(MOST_CHILDREN);
  /** For each group of the cell being written: where its next edge goes. */
  readonly #cursors: Int32Array;
  /** For each edge, the latest group that starts with it. */
  readonly #latest: Int32Array;
  #groups: Int32Array;
  #size = 0;

  constructor({ list, owners, regions }: Edges, depths: number) {
    this.edges = withRoom(list, 4 * list.length + 64);
    this.polygons = new Int32Array(4 * regions.length + 64);
    for (let polygon = 0; polygon < regions.length; polygon++) this.polygons[polygon] = 2 * polygon;
    this.effects = new Int32Array(list.length);
    this.generations = Array.from({ length: depths + 1 }, () =>
      Array.from({ length: MOST_CHILDREN }, () => new Cell()),
    );
    for (const root of this.generations[0]) {
      root.edgeEnd = list.length;
      root.polygonEnd = regions.length;
    }
    this.#owners = owners;
    this.#regions = regions;
    this.#marks = new Int32Array(regions.length);
    this.#bases = new Int32Array(regions.length);
    this.#cursors = new Int32Array(Math.ceil(regions.length / GROUP_POLYGONS));
    this.#latest = new Int32Array(owners.length / 2);
    this.#groups = new Int32Array(16 * list.length + 1024);
  }

  /** How much has been written to `groups`. */
  get size(): number {
    return this.#size;
  }

  get groups(): Int32Array {
    return this.#groups.subarray(0, this.#size);
  }

  /** Sets up the children of a cell at `depth`, and gives their cost. If that is over the budget, it gives -1. */
  divide(cell: Cell, depth: number, budget: number): number {
    this.#tally(cell);
    const children = this.generations[depth + 1];
    let { edgeEnd, polygonEnd } = this.generations[depth][MOST_CHILDREN - 1];
    let cost = 0;
    for (let k = 0; k < MOST_CHILDREN; k++) {
      const child = children[k];
      const edges = this.#edgeTally[k];
      const covers = this.#coverTally[k];
      const polygons = this.#polygonTally[k];
      // The tallies become the places to write at.
      child.edgeStart = this.#edgeTally[k] = edgeEnd;
      child.edgeEnd = edgeEnd += edges;
      child.coverStart = this.#coverTally[k] = polygonEnd;
      child.polygonStart = this.#polygonTally[k] = polygonEnd + covers;
      child.polygonEnd = polygonEnd += covers + polygons;
      child.cost = edges + (covers >> 1) + (edges > 0 ? CELL_COST : 0);
      cost += child.cost;
    }
    if (cost > budget) return -1;
    this.edges = withRoom(this.edges, edgeEnd);
    this.polygons = withRoom(this.polygons, polygonEnd);
    this.#deal(cell);
    return cost;
  }

  #tally({ edgeStart, edgeEnd, polygonStart, polygonEnd }: Cell): void {
    const { edges, polygons, effects } = this;
    const owners = this.#owners;
    const touched = this.#marks;
    const bases = this.#bases;
    for (let k = 0; k < MOST_CHILDREN; k++) this.#edgeTally[k] = this.#polygonTally[k] = this.#coverTally[k] = 0;
    for (let i = polygonStart; i < polygonEnd; i++) {
      touched[polygons[i] >> 1] = 0;
      bases[polygons[i] >> 1] = -(polygons[i] & 1) & 0xffff;
    }
    for (let i = edgeStart; i < edgeEnd; i++) {
      const touches = effects[i - edgeStart] & 0xffff;
      const flips = effects[i - edgeStart] >>> 16;
      const first = owners[2 * edges[i]];
      const second = owners[2 * edges[i] + 1];
      touched[first] |= touches;
      touched[second] |= touches;
      // Read before either is written, so that an edge with one polygon flips it once.
      const secondBases = bases[second];
      bases[first] ^= flips;
      bases[second] = secondBases ^ flips;
      count(this.#edgeTally, touches);
    }
    for (let i = polygonStart; i < polygonEnd; i++) {
      const polygon = polygons[i] >> 1;
      count(this.#polygonTally, touched[polygon]);
      count(this.#coverTally, bases[polygon] & ~touched[polygon]);
    }
  }

  #deal({ edgeStart, edgeEnd, polygonStart, polygonEnd }: Cell): void {
    const { edges, polygons, effects } = this;
    for (let i = edgeStart; i < edgeEnd; i++) {
      for (let rest = effects[i - edgeStart] & 0xffff; rest !== 0; rest &= rest - 1) {
        edges[this.#edgeTally[lowestBit(rest)]++] = edges[i];
      }
    }
    for (let i = polygonStart; i < polygonEnd; i++) {
      const polygon = polygons[i] >> 1;
      const touched = this.#marks[polygon];
      const bases = this.#bases[polygon];
      for (let rest = touched; rest !== 0; rest &= rest - 1) {
        const k = lowestBit(rest);
        polygons[this.#polygonTally[k]++] = 2 * polygon + ((bases >> k) & 1);
      }
      for (let rest = bases & ~touched; rest !== 0; rest &= rest - 1) {
        polygons[this.#coverTally[lowestBit(rest)]++] = 2 * polygon + 1;
      }
    }
  }

  /** The value for all that covers a cell, given that of its parent. */
  cover({ coverStart, polygonStart }: Cell, inherited: number): number {
    if (coverStart === polygonStart) return inherited;
    if (inherited === NO_REGION && polygonStart - coverStart === 1) {
      return this.#regions[this.polygons[coverStart] >> 1];
    }
    let value = inherited;
    for (let end = polygonStart; end > coverStart; end -= GROUP_POLYGONS) {
      value = groupAt(this.#writeGroup(Math.max(coverStart, end - GROUP_POLYGONS), end, 0, value));
    }
    return value;
  }

  /**
   * The value of a cell that keeps its edges. The caller has put in `effects`, for each edge in turn, the integer
   * to store for it.
   */
  border(cell: Cell, cover: number): number {
    const { edgeStart, edgeEnd, polygonStart, polygonEnd } = cell;
    const { edges, effects } = this;
    const owners = this.#owners;
    const places = this.#marks;
    const cursors = this.#cursors;
    for (let i = polygonStart; i < polygonEnd; i++) places[this.polygons[i] >> 1] = i - polygonStart;
    const last = (polygonEnd - polygonStart - 1) >> 5;
    if (last === 0) cursors[0] = edgeEnd - edgeStart;
    else this.#countGroupEdges(cell, last);

    const start = this.#size;
    let value = cover;
    for (let g = last; g >= 0; g--) {
      const first = polygonStart + g * GROUP_POLYGONS;
      const group = this.#writeGroup(first, Math.min(polygonEnd, first + GROUP_POLYGONS), cursors[g], value);
      cursors[g] = group + GROUP_HEADER;
      value = groupAt(group);
    }
    for (let i = edgeStart; i < edgeEnd; i++) {
      const first = places[owners[2 * edges[i]]];
      const second = places[owners[2 * edges[i] + 1]];
      // A shift takes its count modulo 32.
      const together = first >> 5 === second >> 5;
      this.#writeEdge(first >> 5, effects[i - edgeStart], (1 << first) | (+together << second));
      if (!together) this.#writeEdge(second >> 5, effects[i - edgeStart], 1 << second);
    }
    return last === 0 ? groupAt(this.#reuse(start, edges[edgeStart])) : value;
  }

  #countGroupEdges({ edgeStart, edgeEnd }: Cell, last: number): void {
    this.#cursors.fill(0, 0, last + 1);
    for (let i = edgeStart; i < edgeEnd; i++) {
      const first = this.#marks[this.#owners[2 * this.edges[i]]] >> 5;
      const second = this.#marks[this.#owners[2 * this.edges[i] + 1]] >> 5;
      this.#cursors[first]++;
      if (second !== first) this.#cursors[second]++;
    }
  }

  /** Writes all of a group but its edges. */
  #writeGroup(polygonStart: number, polygonEnd: number, edgeCount: number, next: number): number {
    const group = this.#size;
    const tail = group + GROUP_HEADER + 2 * edgeCount;
    this.#size = tail + 1 + polygonEnd - polygonStart;
    this.#groups = withRoom(this.#groups, this.#size);
    const groups = this.#groups;
    let base = 0;
    for (let place = 0; place < polygonEnd - polygonStart; place++) {
      const entry = this.polygons[polygonStart + place];
      base |= (entry & 1) << place;
      groups[tail + 1 + place] = this.#regions[entry >> 1];
    }
    groups[group] = edgeCount;
    groups[group + 1] = base;
    groups[tail] = next;
    return group;
  }

  #writeEdge(g: number, stored: number, mask: number): void {
    const at = this.#cursors[g];
    this.#groups[at] = stored;
    this.#groups[at + 1] = mask;
    this.#cursors[g] = at + 2;
  }

  /** The cells along one long edge mostly have equal groups. They share one, which then stays in the cache. */
  #reuse(group: number, edge: number): number {
    const groups = this.#groups;
    const earlier = this.#latest[edge];
    const length = this.#size - group;
    let equal = 0;
    while (equal < length && groups[earlier + equal] === groups[group + equal]) equal++;
    if (equal === length && earlier + length <= group) {
      this.#size = group;
      return earlier;
    }
    this.#latest[edge] = group;
    return group;
  }
}

function count(tally: Int32Array, children: number): void {
  for (let rest = children; rest !== 0; rest &= rest - 1) tally[lowestBit(rest)]++;
}
