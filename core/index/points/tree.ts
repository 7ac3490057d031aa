// A binary tree of bounding boxes over points, which kernels/points/tree.ts builds.
import { Field } from '../../partition/records.ts';
import { Arena } from './arena.ts';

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

/** Lists the points that have a position as records, each with its place for a row, and says how many there are. */
function listPoints(lon: Float64Array, lat: Float64Array, stride: number, records: Float64Array): number {
  let at = 0;
  for (let place = 0; place * stride < lon.length; place++) {
    if (Number.isNaN(lon[place * stride])) continue;
    records[at + Field.Lon] = lon[place * stride];
    records[at + Field.Lat] = lat[place * stride];
    records[at + Field.Row] = place;
    at += Field.Size;
  }
  return at / Field.Size;
}

/** Point i is `lon[i * stride]`, `lat[i * stride]`, with a longitude in -180..180. One with NaN is left out. */
export function buildPointTree(lon: Float64Array, lat: Float64Array, stride = 1): PointTree {
  const arena = Arena.open();
  const room = Math.ceil(lon.length / stride);
  const address = arena.kernel.allocate(room, Field.Size * Float64Array.BYTES_PER_ELEMENT);
  const records = () => arena.view(Float64Array, address, room * Field.Size);
  const built = arena.kernel.buildTree(address, listPoints(lon, lat, stride, records()));
  const [count, nodeCount, depth, coordinates, cosines, order, nodes] = arena.view(Uint32Array, built, 7);
  const places = arena.view(Uint32Array, order, count).slice();
  const values = records();
  if (count < room) for (let at = 0; at < count; at++) places[at] = values[places[at] * Field.Size + Field.Row];
  const tree = {
    coordinates: arena.view(Float64Array, coordinates, 2 * count).slice(),
    cosines: arena.view(Float32Array, cosines, count).slice(),
    places,
    nodes: arena.view(Float64Array, nodes, nodeCount * Node.Size).slice(),
    depth,
  };
  arena.close();
  return tree;
}
