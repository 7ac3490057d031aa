// The fast way through a trie. A block of points takes each step together, so that their cache misses overlap, and
// no step branches on what it reads. The points that need another step are listed in a loop of their own: a store
// whose place depends on a miss would hold up the loads behind it.
//
// It is a closure, not a class, because V8 then compiles the arrays' addresses and lengths into the loops.
import * as cellValues from '../cells.ts';
import * as answers from '../region-index.ts';
import * as layout from './layout.ts';

export const BLOCK_POINTS = 2048;

export interface TrieSweep {
  /** For each point of the last block: its region, NO_REGION or UNSETTLED. */
  readonly found: Int32Array;
  /** The places of the UNSETTLED points, in order. */
  readonly unsettled: Int32Array;
  /**
   * Answers the points from `start` to `end`, and gives how many it left UNSETTLED: those out of range, very near a
   * border, or in several regions (but for the simple cases, if only the winner is wanted).
   */
  run(lon: Float64Array, lat: Float64Array, start: number, end: number, winnerOnly: boolean): number;
}

/** Beyond `latitudeLimit`, as on the antimeridian, the trie alone cannot answer. */
export function createSweep(
  { grid, table, nodes, groups, coordinates }: layout.Trie,
  latitudeLimit: number,
): TrieSweep {
  // The bundler turns a module's constants into variables; these copies are constants again.
  const { GROUP_HEADER, UNSETTLED, groupAt, lowestBit } = cellValues;
  const { BAD_POINT, NO_REGION } = answers;
  const { NODE_BIT, NODE_LIMIT, UNDERFLOW, flips } = layout;
  const { west, south, east, scale, slack, shift, columns } = grid;
  const bottom = Math.max(south, -latitudeLimit);
  const top = Math.min(grid.north, latitudeLimit);

  // By point.
  const found = new Int32Array(BLOCK_POINTS);
  const xs = new Float64Array(BLOCK_POINTS);
  const ys = new Float64Array(BLOCK_POINTS);
  const gridX = new Int32Array(BLOCK_POINTS);
  const gridY = new Int32Array(BLOCK_POINTS);
  /** The polygons of the point's group that hold it, going by the edges tested so far. */
  const masks = new Int32Array(BLOCK_POINTS);
  const tails = new Int32Array(BLOCK_POINTS);
  /** Its next edge, counted back from its group's tail: so 0 when all are tested. 1 if one was too near to tell. */
  const cursors = new Int32Array(BLOCK_POINTS);
  // Lists of points.
  const pending = new Int32Array(BLOCK_POINTS);
  const testing = new Int32Array(BLOCK_POINTS);

  function enter(length: number): void {
    for (let i = 0; i < length; i++) {
      let x = xs[i];
      const y = ys[i];
      if (!(x > west && x < east && y >= bottom && y <= top)) {
        if (x > 180 && x <= 360) xs[i] = x -= 360;
        if (!(x > west && x < east && y >= bottom && y <= top)) {
          found[i] = x > -180 && x < 180 && Math.abs(y) <= latitudeLimit ? NO_REGION : UNSETTLED;
          continue;
        }
      }
      const u = ((x - west) * scale) | 0;
      const v = ((y - south) * scale) | 0;
      gridX[i] = u;
      gridY[i] = v;
      found[i] = table[(Math.imul(v >> shift, columns) + (u >> shift)) | 0];
    }
  }

  function listBelow(length: number, limit: number): number {
    let kept = 0;
    for (let i = 0; i < length; i++) {
      pending[kept] = i;
      kept = (kept + +(found[i] < (limit | 0))) | 0;
    }
    return kept;
  }

  function descend(count: number, bits: number): void {
    for (let k = 0; k < count; k++) {
      const i = pending[k];
      found[i] = nodes[(found[i] ^ NODE_BIT) | (((gridY[i] >> bits) & 3) << 2) | ((gridX[i] >> bits) & 3)];
    }
  }

  function keepNodes(count: number): number {
    let kept = 0;
    for (let k = 0; k < count; k++) {
      const i = pending[k];
      pending[kept] = i;
      kept = (kept + +(found[i] < NODE_LIMIT)) | 0;
    }
    return kept;
  }

  function openGroups(count: number): void {
    for (let k = 0; k < count; k++) {
      const i = pending[k];
      const group = groupAt(found[i]) | 0;
      const length = groups[group] << 1;
      masks[i] = groups[(group + 1) | 0];
      tails[i] = group + GROUP_HEADER + length;
      cursors[i] = 0 - length;
      testing[k] = i;
    }
  }

  function keepTesting(count: number): number {
    let kept = 0;
    for (let k = 0; k < count; k++) {
      const i = testing[k];
      testing[kept] = i;
      kept = (kept + (cursors[i] >>> 31)) | 0;
    }
    return kept;
  }

  function testEdges(count: number): void {
    for (let k = 0; k < count; k++) {
      const i = testing[k];
      const cursor = cursors[i];
      const at = (tails[i] + cursor) | 0;
      const y = ys[i];
      const edge = groups[at];
      const a = (edge >> 2) << 1;
      const ax = coordinates[a];
      const ay = coordinates[a | 1];
      const by = coordinates[(a + 3) | 0];
      const dx = coordinates[(a + 2) | 0] - ax;
      const dy = by - ay;
      const side = dx * (y - ay) - dy * (xs[i] - ax);
      const unsure = +(Math.abs(side) <= (Math.abs(dx) + Math.abs(dy)) * slack + UNDERFLOW);
      masks[i] ^= groups[(at + 1) | 0] & (0 - flips(edge, +(ay > y), +(by > y), +(side > 0)));
      cursors[i] = ((cursor + 2) & (unsure - 1)) | unsure;
    }
  }

  /** `losers` is all ones if the regions after the winner matter. */
  function closeGroups(count: number, losers: number): void {
    for (let k = 0; k < count; k++) {
      const i = pending[k];
      const tail = tails[i];
      const mask = masks[i];
      // With no bit set this reads the group's next value.
      const value = groups[(tail + 1 + lowestBit(mask)) | 0];
      const rivals = (mask & (mask - 1) & losers) | ((0 - +(mask !== 0)) & (groups[tail] ^ NO_REGION));
      found[i] = (cursors[i] | rivals) === 0 && value >= NO_REGION ? value : UNSETTLED;
    }
  }

  function run(lon: Float64Array, lat: Float64Array, start: number, end: number, winnerOnly: boolean): number {
    const length = end - start;
    xs.set(lon.subarray(start, end));
    ys.set(lat.subarray(start, end));
    enter(length);
    for (let count = listBelow(length, NODE_LIMIT), bits = shift - 2; count > 0; count = keepNodes(count), bits -= 2) {
      descend(count, bits);
    }
    const borders = listBelow(length, UNSETTLED);
    openGroups(borders);
    for (let count = keepTesting(borders); count > 0; count = keepTesting(count)) testEdges(count);
    closeGroups(borders, winnerOnly ? 0 : -1);
    return listBelow(length, BAD_POINT);
  }

  return { found, unsettled: pending, run };
}
