// A quadtree of points that move. A leaf keeps its points in a linked list, so a step within the leaf only writes
// the new position. A crowded leaf splits, and a branch that has thinned out folds into one again.
import type { Metric } from '../../geometry/distance.ts';
import { SearchArea } from '../../geometry/search-area.ts';
import { grown } from '../../grown.ts';
import type { Found } from './found.ts';

const LEAF_POINTS = 32;
/** A few centimetres. A leaf this small takes any crowd. */
const LEAST_HALF_SIDE = 2e-7;
const NONE = -1;

/** The numbers of a point. */
enum Point {
  Lon = 0,
  Lat = 1,
  /** 0 for a point that is not in the tree. */
  Leaf = 2,
  Next = 3,
  Before = 4,
  Size = 5,
}

/** The numbers of a node, which is a square. The four children of a node lie together. */
enum Square {
  Lon = 0,
  Lat = 1,
  HalfSide = 2,
  Parent = 3,
  /** 0 in a leaf. */
  Children = 4,
  FirstPoint = 5,
  Count = 6,
  Size = 8,
}

const ROOT = Square.Size;

type Order = (a: number, b: number) => number;

/** A point is known by a small whole number. Longitudes lie in -180..180. */
export class MovingPoints {
  #points = new Float64Array(0);
  #nodes = new Float64Array(2 * Square.Size);
  #nodesEnd = 2 * Square.Size;
  readonly #freeChildren: number[] = [];
  readonly #area = new SearchArea();

  constructor() {
    this.#nodes.set([0, 0, 180, 0, 0, NONE, 0], ROOT);
  }

  /** Adds a point, or moves it. */
  put(point: number, lon: number, lat: number): void {
    const at = point * Point.Size;
    if (at + Point.Size > this.#points.length) this.#points = grown(this.#points, at + Point.Size);
    const nodes = this.#nodes;
    let node = this.#points[at + Point.Leaf] | 0;
    this.#points[at + Point.Lon] = lon;
    this.#points[at + Point.Lat] = lat;
    if (node > 0 && this.#holds(node, lon, lat)) return;
    // The counts change only below the smallest square that has both positions.
    node = node > 0 ? this.#leave(at, lon, lat) : ROOT;
    for (; nodes[node + Square.Children] > 0; node = this.#childFor(node, lon, lat)) nodes[node + Square.Count]++;
    this.#link(at, node);
    this.#splitIfCrowded(node);
  }

  remove(point: number): void {
    this.#leave(point * Point.Size, Number.NaN, Number.NaN);
  }

  /** The points of a box or a circle, in no order and with distances of 0. */
  inside(area: SearchArea, found: Found): void {
    const points = this.#points;
    found.length = 0;
    this.#visit(area, 0, 0, (at) => {
      if (area.holds(points[at + Point.Lon], points[at + Point.Lat])) found.add(at / Point.Size, 0);
    });
  }

  /** A square that lies whole in the box is not opened. */
  countInBox(box: SearchArea, node: number = ROOT): number {
    const nodes = this.#nodes;
    const points = this.#points;
    const half = nodes[node + Square.HalfSide];
    const [west, east] = [nodes[node + Square.Lon] - half, nodes[node + Square.Lon] + half];
    const [south, north] = [nodes[node + Square.Lat] - half, nodes[node + Square.Lat] + half];
    if (!box.boundsMeet(west, south, east, north)) return 0;
    const spansIt = box.west <= box.east ? west >= box.west && east <= box.east : west >= box.west || east <= box.east;
    if (spansIt && south >= box.south && north <= box.north) return nodes[node + Square.Count];
    const children = nodes[node + Square.Children];
    let count = 0;
    for (let child = 0; children > 0 && child < 4; child++)
      count += this.countInBox(box, children + child * Square.Size);
    for (let at = nodes[node + Square.FirstPoint]; at !== NONE; at = points[at + Point.Next]) {
      count += +box.holds(points[at + Point.Lon], points[at + Point.Lat]);
    }
    return count;
  }

  /** The `k` nearest of the points at most `limit` away, nearest first. `ties` orders those that are as near. */
  nearest(lon: number, lat: number, k: number, limit: number, metric: Metric, ties: Order, found: Found): void {
    const points = this.#points;
    const area = this.#area.circle(lon, lat, limit, metric);
    const best: { point: number; distance: number }[] = [];
    let reach = limit;
    let room = k;
    const trim = () => {
      best.sort((a, b) => a.distance - b.distance || ties(a.point, b.point));
      if (best.length < k) return;
      best.length = k;
      reach = best[k - 1].distance;
      room = Math.ceil(1.5 * k);
      area.circle(lon, lat, reach, metric);
    };
    this.#visit(area, lon, lat, (at) => {
      const x = points[at + Point.Lon];
      const y = points[at + Point.Lat];
      if (!area.boundsMeet(x, y, x, y)) return;
      const distance = metric.between(lon, lat, x, y);
      if (distance <= reach && best.push({ point: at / Point.Size, distance }) >= room) trim();
    });
    trim();
    found.length = 0;
    for (const { point, distance } of best) found.add(point, distance);
  }

  /** Gives `take` the points of each leaf that meets the area, which may shrink meanwhile; near a position first. */
  #visit(area: SearchArea, lon: number, lat: number, take: (at: number) => void): void {
    const nodes = this.#nodes;
    const points = this.#points;
    const stack: number[] = [ROOT];
    for (let node = stack.pop(); node !== undefined; node = stack.pop()) {
      if (nodes[node + Square.Count] === 0) continue;
      const x = nodes[node + Square.Lon];
      const y = nodes[node + Square.Lat];
      const half = nodes[node + Square.HalfSide];
      if (!area.meets(x - half, Math.max(y - half, -90), x + half, Math.min(y + half, 90))) continue;
      const children = nodes[node + Square.Children] | 0;
      const home = +(lon >= x) + 2 * +(lat >= y);
      for (let turn = 3; children > 0 && turn >= 0; turn--) stack.push(children + (home ^ turn) * Square.Size);
      for (let at = nodes[node + Square.FirstPoint] | 0; at !== NONE; at = points[at + Point.Next] | 0) take(at);
    }
  }

  /** The sides are exact, being 360 times a fraction with few bits. */
  #holds(node: number, lon: number, lat: number): boolean {
    const x = this.#nodes[node + Square.Lon];
    const y = this.#nodes[node + Square.Lat];
    const half = this.#nodes[node + Square.HalfSide];
    return lon >= x - half && lon <= x + half && lat >= y - half && lat <= y + half;
  }

  #childFor(node: number, lon: number, lat: number): number {
    const nodes = this.#nodes;
    const child = +(lon >= nodes[node + Square.Lon]) + 2 * +(lat >= nodes[node + Square.Lat]);
    return (nodes[node + Square.Children] | 0) + child * Square.Size;
  }

  #link(at: number, leaf: number): void {
    const points = this.#points;
    const next = this.#nodes[leaf + Square.FirstPoint];
    points[at + Point.Leaf] = leaf;
    points[at + Point.Next] = next;
    points[at + Point.Before] = NONE;
    if (next !== NONE) points[next + Point.Before] = at;
    this.#nodes[leaf + Square.FirstPoint] = at;
    this.#nodes[leaf + Square.Count]++;
  }

  /** Takes a point out of its leaf and the squares above, up to the first that holds a position. Gives that one. */
  #leave(at: number, lon: number, lat: number): number {
    const nodes = this.#nodes;
    const points = this.#points;
    let node = points[at + Point.Leaf] | 0;
    const next = points[at + Point.Next];
    const before = points[at + Point.Before];
    if (before === NONE) nodes[node + Square.FirstPoint] = next;
    else points[before + Point.Next] = next;
    if (next !== NONE) points[next + Point.Before] = before;
    points[at + Point.Leaf] = 0;
    for (; ; node = nodes[node + Square.Parent] | 0) {
      if (--nodes[node + Square.Count] <= LEAF_POINTS / 2 && nodes[node + Square.Children] > 0) this.#fold(node);
      if (node === ROOT || this.#holds(node, lon, lat)) return node;
    }
  }

  /** Its children have fewer points still, so they are leaves already. */
  #fold(node: number): void {
    const children = this.#nodes[node + Square.Children];
    this.#nodes[node + Square.Children] = this.#nodes[node + Square.Count] = 0;
    for (let child = 0; child < 4; child++) this.#relink(children + child * Square.Size, () => node);
    this.#freeChildren.push(children);
  }

  #splitIfCrowded(node: number): void {
    const half = this.#nodes[node + Square.HalfSide] / 2;
    if (this.#nodes[node + Square.Count] <= LEAF_POINTS || half < LEAST_HALF_SIDE) return;
    const children = this.#freeChildren.pop() ?? this.#nodesEnd;
    this.#nodesEnd = Math.max(this.#nodesEnd, children + 4 * Square.Size);
    this.#nodes = grown(this.#nodes, this.#nodesEnd);
    const nodes = this.#nodes;
    const points = this.#points;
    for (let child = 0; child < 4; child++) {
      const lon = nodes[node + Square.Lon] + (child & 1 ? half : -half);
      const lat = nodes[node + Square.Lat] + (child & 2 ? half : -half);
      nodes.set([lon, lat, half, node, 0, NONE, 0], children + child * Square.Size);
    }
    nodes[node + Square.Children] = children;
    this.#relink(node, (at) => this.#childFor(node, points[at + Point.Lon], points[at + Point.Lat]));
    for (let child = 0; child < 4; child++) this.#splitIfCrowded(children + child * Square.Size);
  }

  #relink(from: number, leafOf: (at: number) => number): void {
    for (let at = this.#nodes[from + Square.FirstPoint]; at !== NONE; ) {
      const next = this.#points[at + Point.Next];
      this.#link(at, leafOf(at));
      at = next;
    }
    this.#nodes[from + Square.FirstPoint] = NONE;
  }
}
