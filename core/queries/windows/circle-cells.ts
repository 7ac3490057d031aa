// GeoFlink's grid (Shaikh et al. 2020), on the globe. It lies over one circle, so it needs no bounds, and a cell is
// judged by its distance in the circle's own metric, so it is right at any latitude.
import { cosLatitude, type Metric } from '../../geometry/distance.ts';
import { RADIANS, wrapLongitude } from '../../geometry/position.ts';
import { SearchArea } from '../../geometry/search-area.ts';

export const PRUNED = 0;
export const CANDIDATE = 1;
export const GUARANTEED = 2;

const SIDE = 32;
/** The ellipsoid's flattest curve, at a pole, rounded up: no degree is longer than on a sphere of this radius. */
const GREATEST_RADIUS = 6_399_594;
/** In degrees: more than any rounding in finding a point's cell or its distance. */
const MARGIN = 1e-9;

export class CircleCells {
  readonly #lon: number;
  readonly #lat: number;
  readonly #radius: number;
  readonly #metric: Metric;
  readonly #west: number;
  readonly #south: number;
  readonly #north: number;
  readonly #width: number;
  readonly #verdicts = new Uint8Array(SIDE * SIDE);

  constructor(lon: number, lat: number, radius: number, metric: Metric) {
    const { west, south, east, north } = new SearchArea().circle(lon, lat, radius, metric);
    this.#lon = wrapLongitude(lon);
    this.#lat = lat;
    this.#radius = radius;
    this.#metric = metric;
    this.#west = west;
    this.#south = Math.max(south, -90);
    this.#north = Math.min(north, 90);
    this.#width = east < west ? east - west + 360 : east - west;
    const [width, height] = [this.#width / SIDE, (this.#north - this.#south) / SIDE];
    for (let row = 0; row < SIDE; row++) {
      const middle = this.#south + (row + 0.5) * height;
      // From its middle, any point of a cell is reached along the parallel and then along a meridian.
      const reach = metric.planar
        ? Math.hypot(width, height) / 2 + MARGIN
        : ((width * cosLatitude(middle) + height) / 2 + MARGIN) * RADIANS * GREATEST_RADIUS;
      for (let column = 0; column < SIDE; column++) {
        const distance = metric.between(this.#lon, lat, wrapLongitude(west + (column + 0.5) * width), middle);
        this.#verdicts[row * SIDE + column] =
          distance + reach <= radius ? GUARANTEED : distance - reach <= radius ? CANDIDATE : PRUNED;
      }
    }
  }

  verdict(lon: number, lat: number): number {
    if (lat < this.#south || lat > this.#north) return PRUNED;
    const east = lon < this.#west ? lon - this.#west + 360 : lon - this.#west;
    if (east > this.#width) return PRUNED;
    const row = Math.min(((lat - this.#south) / (this.#north - this.#south)) * SIDE, SIDE - 1) | 0;
    return this.#verdicts[row * SIDE + (Math.min((east / this.#width) * SIDE, SIDE - 1) | 0)];
  }

  /** Only a candidate is measured. */
  holds(lon: number, lat: number): boolean {
    const verdict = this.verdict(lon, lat);
    if (verdict !== CANDIDATE) return verdict === GUARANTEED;
    return this.#metric.between(this.#lon, this.#lat, lon, lat) <= this.#radius;
  }

  /** The rows that are not pruned. */
  survivors(lon: Float64Array, lat: Float64Array): number[] {
    const rows: number[] = [];
    const middle = (this.#south + this.#north) / 2;
    const meridian = this.#west + this.#width / 2;
    const northward = 1 / (this.#north - middle + MARGIN);
    const eastward = this.#west + this.#width >= 180 ? 0 : 1 / (this.#width / 2 + MARGIN);
    for (let row = 0; row < lon.length; row++) {
      // The ellipse round the grid takes one branch, which the processor foresees, where its four sides take four.
      const x = (lon[row] - meridian) * eastward;
      const y = (lat[row] - middle) * northward;
      if (x * x + y * y <= 2 && this.verdict(lon[row], lat[row]) !== PRUNED) rows.push(row);
    }
    return rows;
  }
}
