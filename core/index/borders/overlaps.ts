// How much of a circle lies in each region. The borders cut the circle into pieces of known area, and the region
// index says who holds a point of each. So holes, rings that cross themselves and parts that overlap mean just what
// they mean for points.
//
// The circle is drawn on the plane that touches the globe at its centre, as seen from the globe's. Great circles are
// straight there, and within a kilometre areas are true to a ten-millionth.
import { DiscPieces, MOST_PIECES } from '../../geometry/disc-pieces.ts';
import { cosLatitude, EARTH_RADIUS } from '../../geometry/distance.ts';
import { RADIANS } from '../../geometry/position.ts';
import type { RegionIndex } from '../region-index.ts';
import { Borders, Box } from './borders.ts';

/**
 * An edge that is straight on the map bends on the ground. In n pieces over d radians of longitude it strays by
 * about d / n² of the radius, which is kept under this.
 */
const BEND = 4e-5;

export class Overlaps {
  /** Of the last circle measured: the regions that hold some of it, in no order, and by region the share. */
  regions: number[] = [];
  readonly shares: Float64Array;
  readonly #index: RegionIndex;
  readonly borders: Borders;
  readonly #pieces = new DiscPieces();
  readonly #lons = new Float64Array(MOST_PIECES);
  readonly #lats = new Float64Array(MOST_PIECES);
  #lon = 0;
  #lat = 0;
  #sine = 0;
  #cosine = 1;
  #radius = 1;
  /** Of the last position drawn, in radii. */
  #x = 0;
  #y = 0;

  constructor(index: RegionIndex) {
    this.#index = index;
    this.borders = new Borders(index.regions);
    this.shares = new Float64Array(index.regions.ids.length);
  }

  /** False if no border cuts the circle, so that it lies wherever its centre does. */
  measure(lon: number, lat: number, metres: number): boolean {
    this.#lon = lon;
    this.#lat = lat;
    this.#sine = Math.sin(lat * RADIANS);
    this.#cosine = cosLatitude(lat);
    this.#radius = Math.tan(metres / EARTH_RADIUS);
    this.#cutAlong(this.borders.edgesNear(lon, lat, metres));
    if (!this.#pieces.isCut) return false;
    for (const region of this.regions) this.shares[region] = 0;
    this.regions = [];
    this.#pieces.split(this.#addPieces);
    return true;
  }

  #cutAlong(edges: Int32Array): void {
    const { coordinates, box } = this.borders;
    const planar = this.#index.regions.edges === 'planar';
    const wraps = Math.abs(box[Box.X]) + box[Box.HalfWidth] >= 180;
    for (const edge of edges) {
      const ax = coordinates[2 * edge];
      const ay = coordinates[2 * edge + 1];
      const bx = coordinates[2 * edge + 2];
      const by = coordinates[2 * edge + 3];
      if (planar) {
        this.#cutPlanar(ax, ay, bx - ax, by - ay, box[Box.X]);
        if (wraps && box[Box.X] !== 0)
          this.#cutPlanar(ax, ay, bx - ax, by - ay, box[Box.X] - 360 * Math.sign(box[Box.X]));
      } else {
        this.#draw(ax, ay);
        this.#cutTo(bx, by);
      }
    }
    // A planar region that runs off the map ends here.
    if (planar && wraps) this.#cutPlanar(180, -90, 0, 180, 180);
  }

  /** Cuts along the part of an edge that lies in the box, when that is put at longitude `middle`. */
  #cutPlanar(ax: number, ay: number, dx: number, dy: number, middle: number): void {
    const { box } = this.borders;
    let from = 0;
    let to = 1;
    for (let axis = 0; axis < 2; axis++) {
      const start = axis ? ay : ax;
      const length = axis ? dy : dx;
      const centre = axis ? box[Box.Y] : middle;
      const low = Math.max(centre - box[Box.HalfWidth + axis], axis ? -90 : -180) - start;
      const high = Math.min(centre + box[Box.HalfWidth + axis], axis ? 90 : 180) - start;
      if (length === 0) {
        if (low > 0 || high < 0) return;
      } else {
        from = Math.max(from, (length > 0 ? low : high) / length);
        to = Math.min(to, (length > 0 ? high : low) / length);
      }
    }
    if (!(from < to)) return;
    const parts = Math.ceil(Math.sqrt((Math.abs(dx) * (to - from) * RADIANS) / BEND)) || 1;
    this.#draw(ax + from * dx, ay + from * dy);
    for (let part = 1; part <= parts; part++) {
      const along = from + ((to - from) * part) / parts;
      this.#cutTo(ax + along * dx, ay + along * dy);
    }
  }

  #cutTo(lon: number, lat: number): void {
    const x = this.#x;
    const y = this.#y;
    this.#draw(lon, lat);
    this.#pieces.cut(x, y, this.#x, this.#y);
  }

  /** By differences, which keep their digits when they are small. */
  #draw(lon: number, lat: number): void {
    const gap = lon - this.#lon;
    const east = (gap - 360 * Math.round(gap / 360)) * RADIANS;
    const north = (lat - this.#lat) * RADIANS;
    const cosine = cosLatitude(lat);
    const turned = 2 * cosine * Math.sin(east / 2) ** 2;
    const scale = 1 / ((Math.cos(north) - this.#cosine * turned) * this.#radius);
    this.#x = cosine * Math.sin(east) * scale;
    this.#y = (Math.sin(north) + this.#sine * turned) * scale;
  }

  readonly #addPieces = (count: number): void => {
    const pieces = this.#pieces;
    for (let piece = 0; piece < count; piece++) {
      const east = pieces.x[piece] * this.#radius;
      const north = pieces.y[piece] * this.#radius;
      const out = this.#cosine - north * this.#sine;
      const lon = this.#lon + Math.atan2(east, out) / RADIANS;
      this.#lons[piece] = lon < -180 ? lon + 360 : lon;
      this.#lats[piece] = Math.atan2(this.#sine + north * this.#cosine, Math.sqrt(east * east + out * out)) / RADIANS;
    }
    const { offsets, regions } = this.#index.all(this.#lons.subarray(0, count), this.#lats.subarray(0, count));
    for (let piece = 0; piece < count; piece++) {
      if (!(pieces.shares[piece] > 0)) continue;
      for (let at = offsets[piece]; at < offsets[piece + 1]; at++) {
        if (this.shares[regions[at]] === 0) this.regions.push(regions[at]);
        this.shares[regions[at]] += pieces.shares[piece];
      }
    }
  };
}
