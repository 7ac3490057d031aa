// What an index looks like, for people.
import { positionOf } from '../geometry/sphere.ts';
import { arraysIn } from '../parcel.ts';
import { groupAt, groupTail, lowestBit } from './cells.ts';
import { collectEdges } from './edges.ts';
import { buildHtm, type Htm } from './htm/build.ts';
import { SphericalRings } from './htm/rings.ts';
import { findInterval } from './htm/skip-list.ts';
import { childrenOf, FACES, FIRST_FACE, firstId, type Trixel } from './htm/trixels.ts';
import type { PlanarStructure } from './planar.ts';
import { NO_REGION, type RegionIndex } from './region-index.ts';
import type { SphericalStructure } from './spherical.ts';
import { GRID_BITS, NODE_BIT, NODE_LIMIT } from './trie/layout.ts';

const htmOf = (index: RegionIndex): Htm => (index.parts.structure as SphericalStructure).htm;
const trieOf = (index: RegionIndex): PlanarStructure['trie'] => (index.parts.structure as PlanarStructure).trie;

export interface IndexDescription {
  readonly kind: 'cell trie' | 'HTM';
  /** The cells or id intervals that hold some of a region. */
  readonly cells: number;
  /** Of its arrays, the regions' shapes included. */
  readonly bytes: number;
}

export function describeIndex(index: RegionIndex): IndexDescription {
  const planar = index.regions.edges === 'planar';
  const values = planar ? trieOf(index).nodes : htmOf(index).values;
  const isCell = (value: number) => value !== NO_REGION && value >= NODE_LIMIT;
  return {
    kind: planar ? 'cell trie' : 'HTM',
    cells: values.reduce((sum, value) => sum + +isCell(value), planar ? +isCell(trieOf(index).root) : 0),
    bytes: arraysIn([index.regions.shapes, index.parts.structure]).reduce((sum, array) => sum + array.byteLength, 0),
  };
}

/** Each region of a cell, and whether it covers the cell whole. */
function regionsIn(groups: Int32Array, cell: number): Map<number, boolean> {
  const regions = new Map<number, boolean>();
  let value = cell;
  while (value < NO_REGION) {
    const group = groupAt(value);
    const tail = groupTail(groups, group);
    let bordered = 0;
    for (let at = tail - 1; at > group + 1; at -= 2) bordered |= groups[at];
    // Covers come last in the chain, so they have the last word.
    for (let rest = bordered | groups[group + 1]; rest !== 0; rest &= rest - 1) {
      regions.set(groups[tail + 1 + lowestBit(rest)], bordered === 0);
    }
    value = groups[tail];
  }
  return value === NO_REGION ? regions : regions.set(value, true);
}

/** Depth-20 HTM ids, both ends included. Unless it is inner, the region may hold only a part of it. */
export interface CoverInterval {
  first: number;
  last: number;
  inner: boolean;
}

/** For each region of an index with spherical edges, its intervals in order, cut as finely as the budget allows. */
export function regionCovers(index: RegionIndex): CoverInterval[][] {
  const { regions, structure } = index.parts;
  const edges = collectEdges(regions.shapes, (structure as SphericalStructure).ranked);
  const { intervals, values, groups } = buildHtm(new SphericalRings(regions), edges, 0);
  const covers = regions.ids.map((): CoverInterval[] => []);
  intervals[0].forEach((first, place) => {
    const last = (intervals[0][place + 1] ?? firstId(FIRST_FACE + FACES.length, 0)) - 1;
    for (const [region, inner] of regionsIn(groups, values[place])) {
      const before = covers[region].at(-1);
      if (before?.last === first - 1 && before.inner === inner) before.last = last;
      else covers[region].push({ first, last, inner });
    }
  });
  return covers;
}

export interface IndexCell {
  /** [lon, lat] of a square's four corners or a trixel's three, anticlockwise. */
  readonly corners: [number, number][];
  /** A `split` cell has smaller ones, which the count did not allow for. */
  readonly kind: 'inner' | 'border' | 'split';
  /** Those that cover it or have an edge in it. None are given for a split cell. */
  readonly regions: number[];
}

interface Branch {
  readonly corners: [number, number][];
  readonly value: number;
  readonly children?: () => Branch[];
}

function squareBranch(trie: PlanarStructure['trie'], value: number, x: number, y: number, side: number): Branch {
  const step = side / 4;
  const children = () =>
    Array.from(trie.nodes.subarray(value ^ NODE_BIT, (value ^ NODE_BIT) + 16), (child, k) =>
      squareBranch(trie, child, x + (k & 3) * step, y + (k >> 2) * step, step),
    );
  const corners: Branch['corners'] = [
    [x, y],
    [x + side, y],
    [x + side, y + side],
    [x, y + side],
  ];
  return { corners, value, children: value < NODE_LIMIT ? children : undefined };
}

function trixelBranch(htm: Htm, trixel: Trixel, id: number, depth: number): Branch {
  const interval = findInterval(htm.intervals, firstId(id, depth));
  const corners = trixel.map(positionOf);
  if (interval === findInterval(htm.intervals, firstId(id + 1, depth) - 1))
    return { corners, value: htm.values[interval] };
  const children = () => childrenOf(trixel).map((child, k) => trixelBranch(htm, child, 4 * id + k, depth + 1));
  return { corners, value: NODE_LIMIT, children };
}

function rootsOf(index: RegionIndex): { roots: Branch[]; groups: Int32Array } {
  if (index.regions.edges === 'planar') {
    const trie = trieOf(index);
    const { west, south, scale } = trie.grid;
    return { roots: [squareBranch(trie, trie.root, west, south, 2 ** GRID_BITS / scale)], groups: trie.groups };
  }
  const htm = htmOf(index);
  return { roots: FACES.map((face, k) => trixelBranch(htm, face, FIRST_FACE + k, 0)), groups: htm.groups };
}

/** Cells that together hold every region, the large ones opened first, until there would be more than `most`. */
export function listCells(index: RegionIndex, most: number): IndexCell[] {
  const { roots, groups } = rootsOf(index);
  const occupied = (branches: Branch[]) => branches.filter((branch) => branch.value !== NO_REGION);
  const queue = occupied(roots);
  const cells: IndexCell[] = [];
  let count = queue.length;
  for (const { corners, value, children } of queue) {
    if (!children) {
      const regions = regionsIn(groups, value);
      const inner = [...regions.values()].every(Boolean);
      cells.push({ corners, kind: inner ? 'inner' : 'border', regions: [...regions.keys()] });
      continue;
    }
    const smaller = occupied(children());
    if (count + smaller.length - 1 > most) cells.push({ corners, kind: 'split', regions: [] });
    else {
      count += smaller.length - 1;
      queue.push(...smaller);
    }
  }
  return cells;
}
