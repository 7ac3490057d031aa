// Spherical regions redrawn with edges that are straight in longitude and latitude, and nowhere further from the true
// arcs than a known tolerance. A point further than that from every drawn edge is in the same regions either way, so
// a cell trie of the sketch answers it with no trigonometry.
//
// At unit speed along a great circle, (lon, lat) accelerates by at most 1 / cos² lat. So an arc of length L strays
// from its chord by at most (L / cos lat)² / 8, and L / cos lat is called its reach here.

import { RADIANS } from '../../geometry/position.ts';
import type { RegionShapes } from '../../geometry/regions.ts';
import { midpoint, positionOf, unitVector, type Vector, vectorAt } from '../../geometry/sphere.ts';
import { type SphericalRings, scattered } from './rings.ts';

/** Nearer a pole than this the bound is of no use: the sketch is wrong there, and is not asked. */
export const SKETCH_LATITUDE = 89;
/** Just under the cosine of that latitude. */
const CAP_RADIUS = 0.01745;
const LONGEST_REACH = 0.25;
const WITNESS_TRIES = 32;
const WHOLE_MAP = [-190, -100, 190, -100, 190, 100, -190, 100, -190, -100];

export interface Sketch {
  readonly shapes: RegionShapes;
  /** In degrees. */
  readonly tolerance: number;
}

/** The cosine of the latitude. */
const radiusAt = (v: Vector): number => Math.sqrt(v[0] * v[0] + v[1] * v[1]);

/** At least the reach of an arc, if that is under LONGEST_REACH; 0 for one that stays near a pole. */
function reachOf(a: Vector, b: Vector): number {
  // An arc that short is less than 1% longer than the straight line.
  const length = 1.01 * Math.sqrt((a[0] - b[0]) ** 2 + (a[1] - b[1]) ** 2 + (a[2] - b[2]) ** 2);
  if (Math.max(radiusAt(a), radiusAt(b)) + length / 2 < CAP_RADIUS) return 0;
  return length / Math.max(Math.min(radiusAt(a), radiusAt(b)) - length / 2, 1e-9);
}

/** About the mean reach, so that the edges at most triple; and more where that is needlessly fine. */
function chooseReach(vectors: Float64Array, ringStarts: Uint32Array): number {
  let total = 0;
  for (let ring = 0; ring + 1 < ringStarts.length; ring++) {
    for (let edge = ringStarts[ring]; edge + 1 < ringStarts[ring + 1]; edge++) {
      total += Math.min(reachOf(vectorAt(vectors, edge), vectorAt(vectors, edge + 1)), 12);
    }
  }
  const mean = total / (vectors.length / 3 + 300);
  return Math.min(Math.max(mean, Math.sqrt(mean / 1000), 1e-5), LONGEST_REACH);
}

class Sketcher {
  coordinates: Float64Array;
  size = 0;
  readonly ringStarts = [0];
  readonly tolerance: number;
  readonly #source: RegionShapes;
  readonly #rings: SphericalRings;
  readonly #reach: number;
  readonly #mostSize: number;

  constructor(source: RegionShapes, rings: SphericalRings) {
    this.#source = source;
    this.#rings = rings;
    this.#reach = chooseReach(rings.vectors, source.ringStarts);
    this.#mostSize = 4 * source.coordinates.length + 2_000_000;
    this.coordinates = new Float64Array(2 * source.coordinates.length + 1024);
    this.tolerance = (1.05 * this.#reach ** 2) / 8 / RADIANS;
  }

  /** False if the sketch has grown too large, or is so dense that inside cannot be told from outside. */
  drawPolygon(polygon: number): boolean {
    const { polygonStarts, ringStarts } = this.#source;
    const firstRing = this.ringStarts.length - 1;
    for (let ring = polygonStarts[polygon]; ring < polygonStarts[polygon + 1]; ring++) {
      const start = this.size;
      this.#drawRing(ringStarts[ring], ringStarts[ring + 1]);
      this.#repeat(start);
      if (this.size > this.#mostSize) return false;
    }
    // The drawn rings part the map as the true ones do, but may have inside and outside swapped. One point tells.
    for (let attempt = 0; attempt < WITNESS_TRIES; attempt++) {
      const [lon, lat] = scattered(attempt);
      const inside = this.#holds(firstRing, lon, lat);
      if (inside < 0) continue;
      if (inside !== this.#rings.holds(polygon, unitVector(lon, lat))) {
        for (let at = 0; at < WHOLE_MAP.length; at += 2) this.#put(WHOLE_MAP[at], WHOLE_MAP[at + 1]);
        this.ringStarts.push(this.size / 2);
      }
      return true;
    }
    return false;
  }

  #put(x: number, y: number): void {
    if (this.size === this.coordinates.length) {
      const longer = new Float64Array(2 * this.size);
      longer.set(this.coordinates);
      this.coordinates = longer;
    }
    this.coordinates[this.size++] = x;
    this.coordinates[this.size++] = y;
  }

  /** Longitudes run on past 180, with no jump. */
  #lineTo(lon: number, lat: number): void {
    this.#put(lon + 360 * Math.round((this.coordinates[this.size - 2] - lon) / 360), lat);
  }

  #drawRing(start: number, end: number): void {
    const { coordinates } = this.#source;
    const { vectors } = this.#rings;
    const lon = coordinates[2 * start];
    const lat = coordinates[2 * start + 1];
    this.#put(lon, lat);
    for (let vertex = start + 1; vertex < end && this.size <= this.#mostSize; vertex++) {
      this.#drawBetween(vectorAt(vectors, vertex - 1), vectorAt(vectors, vertex));
      this.#lineTo(coordinates[2 * vertex], coordinates[2 * vertex + 1]);
    }
    // A ring that went round a pole is closed along the top of the map.
    const reached = this.coordinates[this.size - 2];
    if (reached !== lon) {
      this.#put(reached, 90);
      this.#put(lon, 90);
      this.#put(lon, lat);
    }
    this.ringStarts.push(this.size / 2);
  }

  #drawBetween(a: Vector, b: Vector): void {
    if (reachOf(a, b) <= this.#reach) return;
    const middle = midpoint(a, b);
    this.#drawBetween(a, middle);
    this.#lineTo(...positionOf(middle));
    this.#drawBetween(middle, b);
  }

  /** Draws the last ring again wherever a whole turn east or west brings some of it onto the map. */
  #repeat(start: number): void {
    const end = this.size;
    let west = Infinity;
    let east = -Infinity;
    for (let at = start; at < end; at += 2) {
      west = Math.min(west, this.coordinates[at] - this.tolerance);
      east = Math.max(east, this.coordinates[at] + this.tolerance);
    }
    for (let turn = Math.ceil((-180 - east) / 360); west + 360 * turn <= 180 && this.size <= this.#mostSize; turn++) {
      if (turn === 0) continue;
      for (let at = start; at < end; at += 2) this.#put(this.coordinates[at] + 360 * turn, this.coordinates[at + 1]);
      this.ringStarts.push(this.size / 2);
    }
  }

  /** Even-odd over the rings from `firstRing` on, or -1 for a point too near one of them. */
  #holds(firstRing: number, x: number, y: number): number {
    const { coordinates, ringStarts } = this;
    const near = 2 * this.tolerance;
    let inside = 0;
    for (let ring = firstRing; ring + 1 < ringStarts.length; ring++) {
      for (let at = 2 * ringStarts[ring]; at + 2 < 2 * ringStarts[ring + 1]; at += 2) {
        const ay = coordinates[at + 1] - y;
        const by = coordinates[at + 3] - y;
        if (Math.min(ay, by) > near || Math.max(ay, by) < -near) continue;
        const ax = coordinates[at] - x;
        const bx = coordinates[at + 2] - x;
        const side = ax * by - ay * bx;
        const beside = Math.min(ax, bx) > near || Math.max(ax, bx) < -near;
        if (!beside && Math.abs(side) <= near * (Math.abs(bx - ax) + Math.abs(by - ay))) return -1;
        if (ay > 0 !== by > 0 && (beside ? ax > 0 : side > 0 === by > 0)) inside ^= 1;
      }
    }
    return inside;
  }
}

/** Each polygon keeps its number. There is no sketch of a great many very long edges. */
export function sketchOf(source: RegionShapes, rings: SphericalRings): Sketch | undefined {
  const sketcher = new Sketcher(source, rings);
  const polygonStarts = new Uint32Array(source.polygonStarts.length);
  for (let polygon = 0; polygon + 1 < polygonStarts.length; polygon++) {
    if (!sketcher.drawPolygon(polygon)) return undefined;
    polygonStarts[polygon + 1] = sketcher.ringStarts.length - 1;
  }
  const shapes = {
    coordinates: sketcher.coordinates.subarray(0, sketcher.size),
    ringStarts: new Uint32Array(sketcher.ringStarts),
    polygonStarts,
    regionStarts: source.regionStarts,
  };
  return { shapes, tolerance: sketcher.tolerance };
}
