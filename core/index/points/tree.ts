// A binary tree of bounding boxes over points in Z order: each node splits where its keys first differ.
// A radix sort is most of the work.
import { cosLatitude } from '../../geometry/distance.ts';
import { ZOrder } from './z-order.ts';

/** Where a node keeps each of its numbers. They fill one cache line, and its first child follows it. */
export enum Node {
  West = 0,
  South = 1,
  East = 2,
  North = 3,
  /** The least cosine of a latitude in the box. */
  Narrowest = 4,
  /** Where the second child lies; 0 in a leaf. */
  Second = 5,
  /** A leaf's points. */
  Start = 6,
  End = 7,
  /** What parts the children: a longitude (axis 0) or a latitude (1). */
  Axis = Start,
  Split = End,
  Size = 8,
}

const LEAF_POINTS = 24;

/** A parcel. */
export interface PointTree {
  /** lon, lat, lon, lat… in the tree's order. Equal points lie in the order of their places. */
  readonly coordinates: Float64Array;
  /** Of each latitude. */
  readonly cosines: Float32Array;
  /** Where each was in the input. */
  readonly places: Uint32Array;
  readonly nodes: Float64Array;
  readonly depth: number;
}

/** Point i is `lon[i * stride]`, `lat[i * stride]`, with a longitude in -180..180. One with NaN is left out. */
export function buildPointTree(lon: Float64Array, lat: Float64Array, stride = 1): PointTree {
  const order = new ZOrder(lon, lat, stride);
  const { places } = order;
  const { runs, depth } = splitRuns(order);
  const coordinates = new Float64Array(2 * places.length);
  const cosines = new Float32Array(places.length);
  gather(lon, lat, stride, places, coordinates);
  fillCosines(coordinates, cosines);
  return { coordinates, cosines, places, nodes: boxed(runs, coordinates), depth };
}

function gather(lon: Float64Array, lat: Float64Array, stride: number, places: Uint32Array, to: Float64Array): void {
  for (let at = 0; at < places.length; at++) {
    to[2 * at] = lon[places[at] * stride];
    to[2 * at + 1] = lat[places[at] * stride];
  }
}

function fillCosines(coordinates: Float64Array, cosines: Float32Array): void {
  for (let at = 0; at < cosines.length; at++) cosines[at] = cosLatitude(coordinates[2 * at + 1]);
}

/** Three numbers a node: a leaf's start, its end and 0; or an axis, nothing and the second child. */
function splitRuns(order: ZOrder): { runs: number[]; depth: number } {
  const { keys } = order;
  const runs: number[] = [];
  let depth = 0;
  const split = (start: number, end: number, level: number): void => {
    const node = runs.push(start, end, 0) - 3;
    if (level > depth) depth = level;
    if (end - start <= LEAF_POINTS) return;
    // A crowd that one cell of the curve holds gets a finer curve. If that does not part it, it is one spot.
    if (keys[start] === keys[end - 1]) order.sort(start, end);
    if (keys[start] === keys[end - 1]) return;
    const bit = 31 - Math.clz32(keys[start] ^ keys[end - 1]);
    runs[node] = bit & 1;
    let low = start;
    let high = end - 1;
    while (high - low > 1) {
      const middle = (low + high) >>> 1;
      if ((keys[middle] >>> bit) & 1) high = middle;
      else low = middle;
    }
    split(start, high, level + 1);
    runs[node + 2] = runs.length / 3;
    split(high, end, level + 1);
  };
  if (keys.length > 0) split(0, keys.length, 1);
  return { runs, depth };
}

function boxed(runs: number[], coordinates: Float64Array): Float64Array {
  const nodes = new Float64Array((runs.length / 3) * Node.Size);
  for (let run = runs.length - 3, node = nodes.length - Node.Size; run >= 0; run -= 3, node -= Node.Size) {
    const first = node + Node.Size;
    const second = runs[run + 2] * Node.Size;
    if (second === 0) {
      const start = runs[run];
      const end = runs[run + 1];
      for (let axis = 0; axis < 2; axis++) {
        let least = Infinity;
        let most = -Infinity;
        for (let at = 2 * start + axis; at < 2 * end; at += 2) {
          if (coordinates[at] < least) least = coordinates[at];
          if (coordinates[at] > most) most = coordinates[at];
        }
        nodes[node + Node.West + axis] = least;
        nodes[node + Node.East + axis] = most;
      }
      nodes[node + Node.Start] = start;
      nodes[node + Node.End] = end;
    } else {
      for (let axis = 0; axis < 2; axis++) {
        nodes[node + Node.West + axis] = Math.min(nodes[first + Node.West + axis], nodes[second + Node.West + axis]);
        nodes[node + Node.East + axis] = Math.max(nodes[first + Node.East + axis], nodes[second + Node.East + axis]);
      }
      const axis = runs[run];
      nodes[node + Node.Axis] = axis;
      nodes[node + Node.Split] = (nodes[first + Node.East + axis] + nodes[second + Node.West + axis]) / 2;
    }
    nodes[node + Node.Narrowest] = cosLatitude(Math.max(nodes[node + Node.North], -nodes[node + Node.South]));
    nodes[node + Node.Second] = second;
  }
  return nodes;
}
