// The bookkeeping of cutting cells into smaller ones, whatever their shape: which edges and polygons each cell has,
// what that costs, and the groups that are stored for it. The geometry is the caller's.
import { GROUP_HEADER, GROUP_POLYGONS, groupAt, roomFor, withRoom } from './cells.ts';
import type { Edges } from './edges.ts';
import { NO_REGION } from './region-index.ts';

/** What a border cell costs besides its edges. The unit of cost is one edge listed in one cell. */
const CELL_COST = 3;

/** How many of a cell's children, of which there are at most 16, a mask names. */
function countOf(children: number): number {
  const pairs = children - ((children >> 1) & 0x5555);
  const fours = (pairs & 0x3333) + ((pairs >> 2) & 0x3333);
  const eights = (fours + (fours >> 4)) & 0x0f0f;
  return (eights + (eights >> 8)) & 31;
}

/** The cell being worked on at one depth. Its edges and polygons lie on two stacks, just above its parent's. */
export class Cell {
  edgeStart = 0;
  edgeEnd = 0;
  polygonStart = 0;
  polygonEnd = 0;
  /** Set by `divide`: the children that have edges, and those that one of its polygons covers. */
  touched = 0;
  covered = 0;
  /** The cost of the children that have edges and are still to be entered. */
  unspent = 0;
}

export class Subdivision {
  edges: Int32Array;
  /**
   * Filled by the caller before `divide`, beside each of the cell's edges: a bit for each child that the edge may
   * touch and, 16 places higher, a bit for each child in which it flips its polygons' base bit.
   */
  effects: Int32Array;
  /** Each is 2 × polygon + its base bit. */
  polygons: Int32Array;
  /** By depth. The root has every edge. */
  readonly path: Cell[];
  /** Beside each polygon: the children that its edges touch, and 16 places higher its base bit in each child. */
  #polygonEffects: Int32Array;
  readonly #owners: Int32Array;
  readonly #regions: Int32Array;
  /** For each polygon, its place among those of the cell in hand. */
  readonly #places: Int32Array;
  /** For each group of the cell being written: where its next edge goes. */
  readonly #cursors: Int32Array;
  /** For each edge, the latest group that starts with it. */
  readonly #latest: Int32Array;
  #groups: Int32Array;
  #size = 0;

  constructor({ list, owners, regions }: Edges, depths: number) {
    this.edges = withRoom(list, roomFor(list.length));
    this.effects = new Int32Array(this.edges.length);
    this.polygons = withRoom(
      regions.map((_, polygon) => 2 * polygon),
      roomFor(regions.length),
    );
    this.#polygonEffects = new Int32Array(this.polygons.length);
    this.path = Array.from({ length: depths + 1 }, () => new Cell());
    this.path[0].edgeEnd = list.length;
    this.path[0].polygonEnd = regions.length;
    this.#owners = owners;
    this.#regions = regions;
    this.#places = new Int32Array(regions.length);
    this.#cursors = new Int32Array(Math.ceil(regions.length / GROUP_POLYGONS));
    this.#latest = new Int32Array(owners.length / 2);
    this.#groups = new Int32Array(roomFor(list.length));
  }

  /** How much has been written to `groups`. */
  get size(): number {
    return this.#size;
  }

  get groups(): Int32Array {
    return this.#groups.subarray(0, this.#size);
  }

  /** Works out what a cell's children would hold, and gives their cost. */
  divide(cell: Cell): number {
    this.#placePolygons(cell);
    const listed = this.#sumEffects(cell);
    const covers = this.#findCovers(cell);
    cell.unspent = listed + CELL_COST * countOf(cell.touched);
    // A child has no more than its parent, and one more place is written than is kept.
    if (2 * cell.edgeEnd >= this.edges.length || 2 * cell.polygonEnd >= this.polygons.length) this.#grow(cell);
    return cell.unspent + (covers >> 1);
  }

  /** The value for all that covers child k of a divided cell, given the value for all that covers the cell. */
  cover({ polygonStart, polygonEnd }: Cell, k: number, inherited: number): number {
    const { polygons } = this;
    const effects = this.#polygonEffects;
    let end = polygonEnd;
    for (let i = polygonStart; i < polygonEnd; i++) {
      polygons[end] = polygons[i] | 1;
      end += (((effects[i] >> 16) & ~effects[i]) >> k) & 1;
    }
    if (inherited === NO_REGION && end === polygonEnd + 1) return this.#regions[polygons[polygonEnd] >> 1];
    let value = inherited;
    for (; end > polygonEnd; end -= GROUP_POLYGONS) {
      value = groupAt(this.#writeGroup(Math.max(polygonEnd, end - GROUP_POLYGONS), end, 0, value));
    }
    return value;
  }

  /** Makes child k the cell at the next depth. Gives its share, by cost, of what is left of its parent's budget. */
  enter(depth: number, k: number, budget: number): number {
    const cell = this.path[depth];
    const child = this.path[depth + 1];
    child.edgeStart = cell.edgeEnd;
    child.edgeEnd = this.#pickEdges(cell, k);
    child.polygonStart = cell.polygonEnd;
    child.polygonEnd = this.#pickPolygons(cell, k);
    const cost = child.edgeEnd - child.edgeStart + CELL_COST;
    const share = (budget * (cost / cell.unspent)) | 0;
    cell.unspent -= cost;
    return share;
  }

  /** The value of a cell that keeps its edges. The caller has put in `effects` the integer to store for each. */
  border(cell: Cell, cover: number): number {
    const { edgeStart, edgeEnd, polygonStart, polygonEnd } = cell;
    this.#placePolygons(cell);
    if (polygonEnd - polygonStart > GROUP_POLYGONS) return this.#crowdedBorder(cell, cover);
    const group = this.#writeGroup(polygonStart, polygonEnd, edgeEnd - edgeStart, cover);
    const { edges, effects } = this;
    const groups = this.#groups;
    const owners = this.#owners;
    const places = this.#places;
    for (let i = edgeStart, at = group + GROUP_HEADER; i < edgeEnd; i++, at += 2) {
      groups[at] = effects[i];
      groups[at + 1] = (1 << places[owners[2 * edges[i]]]) | (1 << places[owners[2 * edges[i] + 1]]);
    }
    return groupAt(this.#reuse(group, edges[edgeStart]));
  }

  // Each long loop is a method of its own, so that V8 optimises it whole the first time that it runs.

  #placePolygons({ polygonStart, polygonEnd }: Cell): void {
    const { polygons } = this;
    for (let i = polygonStart; i < polygonEnd; i++) {
      this.#places[polygons[i] >> 1] = i - polygonStart;
      this.#polygonEffects[i] = (0 - (polygons[i] & 1)) << 16;
    }
  }

  /** Gives how often the children list an edge. */
  #sumEffects({ edgeStart, edgeEnd, polygonStart }: Cell): number {
    const { edges, effects } = this;
    const owners = this.#owners;
    const places = this.#places;
    const sums = this.#polygonEffects;
    let listed = 0;
    for (let i = edgeStart; i < edgeEnd; i++) {
      const touches = effects[i] & 0xffff;
      const flips = effects[i] ^ touches;
      const first = polygonStart + places[owners[2 * edges[i]]];
      const second = polygonStart + places[owners[2 * edges[i] + 1]];
      // Read before either is written, so that an edge with one polygon flips it once.
      const secondSum = sums[second];
      sums[first] = (sums[first] | touches) ^ flips;
      sums[second] = (secondSum | touches) ^ flips;
      listed += countOf(touches);
    }
    return listed;
  }

  /** Gives how often a polygon covers a child. */
  #findCovers(cell: Cell): number {
    const effects = this.#polygonEffects;
    let count = 0;
    cell.touched = cell.covered = 0;
    for (let i = cell.polygonStart; i < cell.polygonEnd; i++) {
      const covered = (effects[i] >>> 16) & ~effects[i];
      cell.touched |= effects[i] & 0xffff;
      cell.covered |= covered;
      count += countOf(covered);
    }
    return count;
  }

  #pickEdges({ edgeStart, edgeEnd }: Cell, k: number): number {
    const { edges, effects } = this;
    let end = edgeEnd;
    for (let i = edgeStart; i < edgeEnd; i++) {
      edges[end] = edges[i];
      end += (effects[i] >> k) & 1;
    }
    return end;
  }

  #pickPolygons({ polygonStart, polygonEnd }: Cell, k: number): number {
    const { polygons } = this;
    const effects = this.#polygonEffects;
    let end = polygonEnd;
    for (let i = polygonStart; i < polygonEnd; i++) {
      polygons[end] = (polygons[i] & ~1) | ((effects[i] >> (16 + k)) & 1);
      end += (effects[i] >> k) & 1;
    }
    return end;
  }

  #grow({ edgeEnd, polygonEnd }: Cell): void {
    this.edges = withRoom(this.edges, 2 * edgeEnd + 1);
    this.effects = withRoom(this.effects, this.edges.length);
    this.polygons = withRoom(this.polygons, 2 * polygonEnd + 1);
    this.#polygonEffects = withRoom(this.#polygonEffects, this.polygons.length);
  }

  /** A chain of groups, the best first. An edge whose two polygons fall in different groups is stored in both. */
  #crowdedBorder(cell: Cell, cover: number): number {
    const { edgeStart, edgeEnd, polygonStart, polygonEnd } = cell;
    const cursors = this.#cursors;
    const last = (polygonEnd - polygonStart - 1) >> 5;
    this.#countGroupEdges(cell, last);
    let value = cover;
    for (let g = last; g >= 0; g--) {
      const first = polygonStart + g * GROUP_POLYGONS;
      const group = this.#writeGroup(first, Math.min(polygonEnd, first + GROUP_POLYGONS), cursors[g], value);
      cursors[g] = group + GROUP_HEADER;
      value = groupAt(group);
    }
    for (let i = edgeStart; i < edgeEnd; i++) {
      const first = this.#places[this.#owners[2 * this.edges[i]]];
      const second = this.#places[this.#owners[2 * this.edges[i] + 1]];
      // A shift takes its count modulo 32.
      const together = first >> 5 === second >> 5;
      this.#writeEdge(first >> 5, this.effects[i], (1 << first) | (+together << second));
      if (!together) this.#writeEdge(second >> 5, this.effects[i], 1 << second);
    }
    return value;
  }

  #countGroupEdges({ edgeStart, edgeEnd }: Cell, last: number): void {
    this.#cursors.fill(0, 0, last + 1);
    for (let i = edgeStart; i < edgeEnd; i++) {
      const first = this.#places[this.#owners[2 * this.edges[i]]] >> 5;
      const second = this.#places[this.#owners[2 * this.edges[i] + 1]] >> 5;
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
