// A test fleet. Each vehicle drives on a wandering course, stops now and then, and turns back at the edge of its
// ground. There are no roads. Its fixes are a few metres out, as a receiver's are.
import { METRES_A_DEGREE } from '../geometry/box.ts';
import { RADIANS } from '../geometry/position.ts';
import { type Ground, rounded, type Scatter } from './scatter.ts';

/** Metres a second. */
const SLOWEST = 8;
const FASTEST = 25;
/** Means, in seconds. */
const DRIVE = 1200;
const STOP = 400;
/** Radians in one second; it grows as the root of the time. */
const WANDER = 0.15;
const JITTER_METRES = 5;

const onMap = (lon: number): number => lon - 360 * Math.round(lon / 360);

export class Fleet {
  /** Each vehicle's latest fix. */
  readonly lon: Float64Array;
  readonly lat: Float64Array;
  readonly #trueLon: Float64Array;
  readonly #trueLat: Float64Array;
  readonly #headings: Float64Array;
  /** 0 while it is stopped. */
  readonly #speeds: Float64Array;
  readonly #ground: Ground;
  readonly #random: () => number;

  constructor(size: number, scatter: Scatter, ground: Ground, random: () => number) {
    this.lon = new Float64Array(size);
    this.lat = new Float64Array(size);
    scatter(this.lon, this.lat);
    this.#trueLon = this.lon.slice();
    this.#trueLat = this.lat.slice();
    this.#ground = ground;
    this.#random = random;
    this.#headings = this.lon.map(() => 2 * Math.PI * random());
    this.#speeds = this.lon.map(() => this.#newSpeed());
  }

  advance(seconds: number): void {
    const { lon, lat } = this;
    const [headings, speeds, random] = [this.#headings, this.#speeds, this.#random];
    const [stops, starts] = [DRIVE, STOP].map((mean) => 1 - Math.exp(-seconds / mean));
    for (let vehicle = 0; vehicle < lon.length; vehicle++) {
      if (random() < (speeds[vehicle] > 0 ? stops : starts))
        speeds[vehicle] = speeds[vehicle] > 0 ? 0 : this.#newSpeed();
      headings[vehicle] += (2 * random() - 1) * WANDER * Math.sqrt(seconds);
      this.#place(vehicle, speeds[vehicle] * seconds, headings[vehicle]);
    }
    const isOnGround = this.#ground(lon, lat);
    for (let vehicle = 0; vehicle < lon.length; vehicle++) {
      if (isOnGround(vehicle)) {
        this.#trueLon[vehicle] = lon[vehicle];
        this.#trueLat[vehicle] = lat[vehicle];
      } else headings[vehicle] += Math.PI;
      this.#place(vehicle, JITTER_METRES * random(), 2 * Math.PI * random());
    }
  }

  #newSpeed(): number {
    return SLOWEST + this.#random() * (FASTEST - SLOWEST);
  }

  /** Puts the fix some way from where the vehicle is. */
  #place(vehicle: number, metres: number, heading: number): void {
    const degrees = metres / METRES_A_DEGREE;
    const lat = this.#trueLat[vehicle];
    const east = (degrees * Math.sin(heading)) / Math.max(Math.cos(lat * RADIANS), 1e-3);
    this.lon[vehicle] = rounded(onMap(this.#trueLon[vehicle] + east));
    this.lat[vehicle] = rounded(Math.min(Math.max(lat + degrees * Math.cos(heading), -90), 90));
  }
}
