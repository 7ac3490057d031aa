// The fast way through a trie. A block of points takes each step together, and the points that need another step are
// listed without a branch, so the processor neither guesses wrong nor waits for one cache miss at a time.
import { GROUP_HEADER, groupAt, lowestBit, UNSETTLED } from '../cells.ts';
import { BAD_POINT, NO_REGION } from '../region-index.ts';
import { NODE_BIT, NODE_LIMIT, type Trie } from './layout.ts';

export const BLOCK_POINTS = 2048;
/** Added to an error bound for the products that underflow. */
export const UNDERFLOW = 1e-300;

export class TrieSweep {
  readonly #trie: Trie;
  /** Beyond this latitude, and on the antimeridian, the trie alone cannot answer. */
  readonly #latitudeLimit: number;
  /** The points that need another step, and their places on the grid. */
  readonly #pending = new Int32Array(BLOCK_POINTS);
  readonly #gridX = new Int32Array(BLOCK_POINTS);
  readonly #gridY = new Int32Array(BLOCK_POINTS);

  constructor(trie: Trie, latitudeLimit: number) {
    this.#trie = trie;
    this.#latitudeLimit = latitudeLimit;
  }

  /** The points that the last `sweep` left UNSETTLED, as many as it returned. */
  get unsettled(): Int32Array {
    return this.#pending;
  }

  /**
   * Writes the region of each point of a block, or NO_REGION. It leaves UNSETTLED a point that is out of range,
   * very near a border, or in several regions (but for the simple cases, if only the winner is wanted).
   */
  sweep(lon: Float64Array, lat: Float64Array, found: Int32Array, winnerOnly: boolean): number {
    let count = this.#enter(lon, lat, found);
    for (let shift = this.#trie.grid.shift - 2; count > 0; shift -= 2) count = this.#descend(found, count, shift);
    return this.#testEdges(lon, lat, found, this.#listBorders(found), winnerOnly ? 0 : -1);
  }

  #enter(lon: Float64Array, lat: Float64Array, found: Int32Array): number {
    const { table, grid } = this.#trie;
    const { west, south, east, north, scale, shift, columns } = grid;
    const limit = this.#latitudeLimit;
    const bottom = Math.max(south, -limit);
    const top = Math.min(north, limit);
    const pending = this.#pending;
    const gridX = this.#gridX;
    const gridY = this.#gridY;
    let count = 0;
    for (let i = 0; i < found.length; i++) {
      const x = lon[i] > 180 ? lon[i] - 360 : lon[i];
      const y = lat[i];
      if (x > west && x < east && y >= bottom && y <= top && lon[i] <= 360) {
        const u = ((x - west) * scale) | 0;
        const v = ((y - south) * scale) | 0;
        const value = table[(Math.imul(v >> shift, columns) + (u >> shift)) | 0];
        found[i] = value;
        pending[count] = i;
        gridX[count] = u;
        gridY[count] = v;
        count = (count + +(value < NODE_LIMIT)) | 0;
      } else {
        found[i] = x > -180 && x < 180 && Math.abs(y) <= limit && lon[i] <= 360 ? NO_REGION : UNSETTLED;
      }
    }
    return count;
  }

  #descend(found: Int32Array, count: number, shift: number): number {
    const { nodes } = this.#trie;
    const pending = this.#pending;
    const gridX = this.#gridX;
    const gridY = this.#gridY;
    let kept = 0;
    for (let k = 0; k < count; k++) {
      const i = pending[k];
      const u = gridX[k];
      const v = gridY[k];
      const value = nodes[(found[i] ^ NODE_BIT) | (((v >> shift) & 3) << 2) | ((u >> shift) & 3)];
      found[i] = value;
      pending[kept] = i;
      gridX[kept] = u;
      gridY[kept] = v;
      kept = (kept + +(value < NODE_LIMIT)) | 0;
    }
    return kept;
  }

  #listBorders(found: Int32Array): number {
    const pending = this.#pending;
    let count = 0;
    for (let i = 0; i < found.length; i++) {
      pending[count] = i;
      count = (count + +(found[i] < BAD_POINT)) | 0;
    }
    return count;
  }

  /** `losers` is all ones if the regions after the winner matter. */
  #testEdges(lon: Float64Array, lat: Float64Array, found: Int32Array, count: number, losers: number): number {
    const { groups, coordinates } = this.#trie;
    const { slack } = this.#trie.grid;
    const pending = this.#pending;
    let kept = 0;
    for (let k = 0; k < count; k++) {
      const i = pending[k];
      if (found[i] !== UNSETTLED) {
        const x = lon[i] > 180 ? lon[i] - 360 : lon[i];
        const y = lat[i];
        const group = groupAt(found[i]);
        const tail = group + GROUP_HEADER + 2 * groups[group];
        let mask = groups[group + 1];
        let sure = 1;
        for (let at = group + GROUP_HEADER; at < tail; at += 2) {
          const edge = groups[at];
          const a = (edge >> 2) << 1;
          const ax = coordinates[a];
          const ay = coordinates[a + 1];
          const by = coordinates[a + 3];
          const dx = coordinates[a + 2] - ax;
          const dy = by - ay;
          const side = dx * (y - ay) - dy * (x - ax);
          sure &= +(Math.abs(side) > (Math.abs(dx) + Math.abs(dy)) * slack + UNDERFLOW);
          mask ^= groups[at + 1] & -flips(edge, +(ay > y), +(by > y), +(side > 0));
        }
        // With no bit set this reads the group's next value.
        const value = groups[tail + 1 + lowestBit(mask)];
        const rivals = (mask & (mask - 1) & losers) | (-(mask !== 0) & (groups[tail] - NO_REGION));
        if (sure === 1 && rivals === 0 && value >= NO_REGION) {
          found[i] = value;
          continue;
        }
      }
      found[i] = UNSETTLED;
      pending[kept++] = i;
    }
    return kept;
  }
}

/** 1 if a stored edge counts an odd number for a point, given which ends are higher and if the point is to its left. */
export function flips(edge: number, firstHigher: number, secondHigher: number, left: number): number {
  const crossed = (firstHigher ^ secondHigher) & (left ^ firstHigher);
  return crossed ^ (firstHigher & edge) ^ (secondHigher & (edge >> 1));
}
