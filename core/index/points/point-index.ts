// A search works on estimates, and asks the metric only about the points that they leave in doubt or in the answer.
// An estimate is the haversine formula as a squared chord in degrees, good to a part in a million. On the plane
// the same sums hold with no curve and no cosines.
import { cosLatitude, type Metric } from '../../geometry/distance.ts';
import { RADIANS } from '../../geometry/position.ts';
import type { SearchArea } from '../../geometry/search-area.ts';
import { Found } from './found.ts';
import { buildPointTree, Node, type PointTree } from './tree.ts';

const SPHERE_CURVE = (RADIANS / 2) ** 2;
const ESTIMATE_ERROR = 1 + 1e-6;

/** For up to 180 degrees either way, by the series of the sine. */
function squaredChord(degrees: number, curve: number): number {
  const square = degrees * degrees;
  const s = square * curve;
  if (s < 1e-4) return square - square * s * (1 / 3);
  const share = 1 - s * (1 / 6 - s * (1 / 120 - s * (1 / 5040 - s * (1 / 362880 - s * (1 / 39916800)))));
  return square * share * share;
}

/**
 * Box, radius and nearest-neighbour search over the whole globe. Longitudes lie in -180..180. An instance holds
 * scratch space, so each thread opens its own over a tree that they may share.
 */
export class PointIndex {
  readonly tree: PointTree;
  /** The nodes still to visit, one for each level at most, and a floor under the estimates in each. */
  readonly #stack: Uint32Array;
  readonly #floors: Float64Array;
  /** Points that may be in the answer: where they lie in the tree, and their estimates. */
  readonly #candidates = new Found();
  /** The lowest estimates so far, as a heap with the highest first. */
  #lowest = new Float64Array(0);

  constructor({ coordinates, cosines, places, nodes, depth }: PointTree) {
    // Made anew, as one from another thread has another shape, and the searches would be compiled again for it.
    this.tree = { coordinates, cosines, places, nodes, depth };
    this.#stack = new Uint32Array(depth + 1);
    this.#floors = new Float64Array(depth + 1);
  }

  /** Point i is `lon[i * stride]`, `lat[i * stride]`. One with NaN is left out. */
  static build(lon: Float64Array, lat: Float64Array, stride = 1): PointIndex {
    return new PointIndex(buildPointTree(lon, lat, stride));
  }

  get size(): number {
    return this.tree.places.length;
  }

  /** The points of a box or a circle, in no order and with no distances. */
  inside(area: SearchArea, found: Found): void {
    const { nodes, coordinates, places } = this.tree;
    const stack = this.#stack;
    found.length = 0;
    stack[0] = 0;
    for (let waiting = Math.min(nodes.length, 1); waiting > 0; ) {
      const node = stack[--waiting];
      const west = nodes[node + Node.West];
      if (!area.boundsMeet(west, nodes[node + Node.South], nodes[node + Node.East], nodes[node + Node.North])) continue;
      if (nodes[node + Node.Second] > 0) {
        stack[waiting++] = nodes[node + Node.Second];
        stack[waiting++] = node + Node.Size;
        continue;
      }
      for (let at = nodes[node + Node.Start] | 0; at < nodes[node + Node.End]; at++) {
        if (area.holds(coordinates[2 * at], coordinates[2 * at + 1])) found.add(places[at], Number.NaN);
      }
    }
  }

  /** The points at most `limit` away, in no order. */
  within(lon: number, lat: number, limit: number, metric: Metric, found: Found): void {
    this.#gather(lon, lat, this.size, limit, metric);
    this.#measure(lon, lat, limit, metric, found);
  }

  /** The `k` nearest of the points at most `limit` away: nearest first, and the earlier of two as near. */
  nearest(lon: number, lat: number, k: number, limit: number, metric: Metric, found: Found): void {
    if (k < this.size && k > this.#lowest.length) this.#lowest = new Float64Array(k);
    this.#gather(lon, lat, Math.min(k, this.size), limit, metric);
    this.#measure(lon, lat, limit, metric, found);
    found.sortByDistance();
    if (found.length > k) found.length = k;
  }

  #measure(lon: number, lat: number, limit: number, metric: Metric, found: Found): void {
    const { coordinates, places } = this.tree;
    const candidates = this.#candidates;
    found.length = 0;
    for (let candidate = 0; candidate < candidates.length; candidate++) {
      const at = candidates.places[candidate];
      const distance = metric.between(lon, lat, coordinates[2 * at], coordinates[2 * at + 1]);
      if (distance <= limit) found.add(places[at], distance);
    }
  }

  /** One long body, since a call that is not compiled in would put each of its numbers on the heap. */
  #gather(lon: number, lat: number, k: number, limit: number, metric: Metric): void {
    const { nodes, coordinates, cosines, places } = this.tree;
    const stack = this.#stack;
    const floors = this.#floors;
    const lowest = this.#lowest;
    const candidates = this.#candidates;
    const { planar } = metric;
    const curve = planar ? 0 : SPHERE_CURVE;
    const cosine = planar ? 1 : cosLatitude(lat);
    const doubt = metric.unevenness * metric.unevenness * ESTIMATE_ERROR;
    const toAntimeridian = 180 - Math.abs(lon);
    const degrees = limit * metric.degreesPerUnit + 1e-12;
    let ceiling = degrees < (planar ? 360 : 180) ? squaredChord(degrees, curve) * ESTIMATE_ERROR : Infinity;
    candidates.length = 0;
    stack[0] = 0;
    floors[0] = 0;

    for (let waiting = Math.min(nodes.length, 1); waiting > 0; ) {
      let node = stack[--waiting] | 0;
      if (floors[waiting] > ceiling) continue;
      const toWest = nodes[node + Node.West] - lon;
      const toEast = lon - nodes[node + Node.East];
      const toSouth = nodes[node + Node.South] - lat;
      const toNorth = lat - nodes[node + Node.North];
      // Half of x + |x| is x or 0, with no branch to guess wrong.
      let lonGap = (toWest + Math.abs(toWest) + (toEast + Math.abs(toEast))) * 0.5;
      const latGap = (toSouth + Math.abs(toSouth) + (toNorth + Math.abs(toNorth))) * 0.5;
      if (toWest < -180 || toEast < -180) lonGap = Math.min(lonGap, 360 + Math.min(toWest, toEast));
      const narrowing = planar ? 1 : cosine * nodes[node + Node.Narrowest];
      if (squaredChord(latGap, curve) + narrowing * squaredChord(lonGap, curve) > ceiling) continue;

      // Go down the near side of each split, and leave the far side for later.
      for (let second = nodes[node + Node.Second] | 0; second > 0; second = nodes[node + Node.Second] | 0) {
        const alongLon = nodes[node + Node.Axis] === 0;
        const past = (alongLon ? lon : lat) - nodes[node + Node.Split];
        let gap = Math.abs(past);
        if (alongLon && gap > toAntimeridian) gap = toAntimeridian;
        const floor = squaredChord(gap, curve) * (alongLon && !planar ? cosine * nodes[node + Node.Narrowest] : 1);
        if (floor <= ceiling) {
          stack[waiting] = past > 0 ? node + Node.Size : second;
          floors[waiting++] = floor;
        }
        node = past > 0 ? second : node + Node.Size;
      }

      const start = nodes[node + Node.Start] | 0;
      let end = nodes[node + Node.End] | 0;
      // Of a crowd on one spot, only the earliest can be among the nearest.
      if (
        nodes[node + Node.West] === nodes[node + Node.East] &&
        nodes[node + Node.South] === nodes[node + Node.North]
      ) {
        end = Math.min(end, start + k);
      }
      for (let at = start; at < end; at++) {
        let east = Math.abs(coordinates[2 * at] - lon);
        if (east > 180) east = 360 - east;
        const estimate =
          squaredChord(coordinates[2 * at + 1] - lat, curve) +
          squaredChord(east, curve) * (planar ? 1 : cosine * cosines[at]);
        if (estimate > ceiling) continue;
        const seen = candidates.length;
        candidates.add(at, estimate);
        if (k === places.length) continue;
        let slot = 0;
        if (seen < k) {
          for (slot = seen; slot > 0 && lowest[(slot - 1) >> 1] < estimate; slot = (slot - 1) >> 1) {
            lowest[slot] = lowest[(slot - 1) >> 1];
          }
        } else if (estimate < lowest[0]) {
          for (let child = 1; child < k; slot = child, child = 2 * slot + 1) {
            if (child + 1 < k) child += +(lowest[child + 1] > lowest[child]);
            if (lowest[child] <= estimate) break;
            lowest[slot] = lowest[child];
          }
        } else continue;
        lowest[slot] = estimate;
        if (seen + 1 >= k) ceiling = Math.min(ceiling, lowest[0] * doubt + 1e-24);
      }
    }

    let kept = 0;
    for (let candidate = 0; candidate < candidates.length; candidate++) {
      candidates.places[kept] = candidates.places[candidate];
      kept += +(candidates.distances[candidate] <= ceiling);
    }
    candidates.length = kept;
  }
}
