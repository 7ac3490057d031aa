import {
  cosLatitude,
  EARTH_RADIUS,
  longitudeGap,
  type Metric,
  reachOf,
  sinDegrees,
  sphereDistance,
} from './distance.ts';
import { RADIANS, wrapLongitude } from './position.ts';

/** In degrees, about a tenth of a millimetre: more than any rounding in a circle's bounds. */
const MARGIN = 1e-9;

/**
 * A box or a circle, border included. One instance can be aimed again and again, so a search allocates nothing.
 * Points and boxes that it is asked about have longitudes in -180..180.
 */
export class SearchArea {
  /** The bounds. With `west` above `east` they cross longitude 180; bounds that only touch it are written so too. */
  west = -180;
  south = -90;
  east = 180;
  north = 90;
  #metric?: Metric;
  #lon = 0;
  #lat = 0;
  #radius = 0;

  box(west: number, south: number, east: number, north: number): this {
    this.#metric = undefined;
    this.#bound(west, south, east, north);
    return this;
  }

  circle(lon: number, lat: number, radius: number, metric: Metric): this {
    this.#metric = metric;
    this.#lon = wrapLongitude(lon);
    this.#lat = lat;
    this.#radius = radius;
    const height = radius * metric.degreesPerUnit + MARGIN;
    const width = metric.planar ? height : halfWidth(lat, height);
    if (width >= 180) this.#bound(-180, lat - height, 180, lat + height);
    else this.#bound(this.#lon - width, lat - height, this.#lon + width, lat + height);
    return this;
  }

  /** False for NaN. */
  holds(lon: number, lat: number): boolean {
    if (!this.boundsMeet(lon, lat, lon, lat)) return false;
    return this.#metric === undefined || this.#metric.between(this.#lon, this.#lat, lon, lat) <= this.#radius;
  }

  boundsMeet(west: number, south: number, east: number, north: number): boolean {
    if (!(north >= this.south && south <= this.north)) return false;
    return this.west <= this.east ? east >= this.west && west <= this.east : east >= this.west || west <= this.east;
  }

  /** Never false of a box that has a point of the area. */
  meets(west: number, south: number, east: number, north: number): boolean {
    if (!this.boundsMeet(west, south, east, north)) return false;
    const metric = this.#metric;
    if (metric === undefined) return true;
    const lon = this.#lon;
    const lat = this.#lat;
    const lonGap = lon >= west && lon <= east ? 0 : Math.min(longitudeGap(lon, west), longitudeGap(lon, east));
    const degrees =
      metric.planar || lonGap === 0
        ? Math.hypot(lonGap, Math.max(south - lat, lat - north, 0))
        : arcToMeridian(lat, lonGap, south, north);
    return degrees <= this.#radius * metric.degreesPerUnit + MARGIN;
  }

  #bound(west: number, south: number, east: number, north: number): void {
    const whole = east - west >= 360;
    this.west = whole ? -180 : west <= -180 ? west + 360 : wrapLongitude(west);
    this.east = whole ? 180 : east >= 180 ? east - 360 : east;
    this.south = Math.max(south, -90);
    this.north = Math.min(north, 90);
  }
}

/** How far east a circle of this many degrees reaches. One that holds a pole has every longitude. */
function halfWidth(lat: number, degrees: number): number {
  if (Math.abs(lat) + degrees >= 90) return 180;
  const sine = sinDegrees(degrees) / cosLatitude(lat);
  if (sine > 0.999) return 90;
  // The arcsine is below this, and near it, for the small circles of nearly every search.
  return (sine < 0.01 ? sine + sine * sine * sine : Math.asin(sine)) / RADIANS + MARGIN;
}

/** Degrees of arc from a point to a stretch of the meridian that lies `lonGap` away. */
function arcToMeridian(lat: number, lonGap: number, south: number, north: number): number {
  const nearest = Math.atan2(Math.sin(lat * RADIANS), cosLatitude(lat) * Math.cos(lonGap * RADIANS)) / RADIANS;
  const metres =
    nearest > south && nearest < north
      ? sphereDistance(0, lat, lonGap, nearest)
      : Math.min(sphereDistance(0, lat, lonGap, south), sphereDistance(0, lat, lonGap, north));
  return metres / EARTH_RADIUS / RADIANS;
}

export interface AreaSpec {
  readonly box?: readonly number[];
  readonly near?: { readonly lon: number; readonly lat: number };
  readonly within?: string;
  readonly metric?: 'sphere' | 'ellipsoid';
}

/** The box or circle of an operation; the whole globe if it has neither. */
export function areaOf(spec: AreaSpec): SearchArea {
  const { box, near } = spec;
  if (box) return new SearchArea().box(box[0], box[1], box[2], box[3]);
  if (!near) return new SearchArea();
  const { metric, limit } = reachOf(spec);
  return new SearchArea().circle(near.lon, near.lat, limit, metric);
}
