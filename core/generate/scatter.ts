// Test points, spread evenly in longitude and latitude and rounded as a GPS receiver's are.
import { TrixelError } from '../errors.ts';
import { wrapLongitude } from '../geometry/position.ts';
import type { RegionShapes } from '../geometry/regions.ts';
import type { RegionIndex } from '../index/region-index.ts';

/** Fills both columns with new points. */
export type Scatter = (lon: Float64Array, lat: Float64Array) => void;

/** Tries with no hit after which the regions are taken to have no room. */
const MOST_MISSES = 5_000_000;

const rounded = (degrees: number): number => Math.floor(degrees * 1e6 + 0.5) / 1e6;

/** A box with W > E crosses the antimeridian. */
export function scatterInBox([west, south, east, north]: readonly number[], random: () => number): Scatter {
  const width = east >= west ? east - west : east + 360 - west;
  return (lon, lat) => {
    for (let row = 0; row < lon.length; row++) {
      lon[row] = Math.min(Math.max(rounded(west + random() * width), west), west + width);
      if (lon[row] > 180) lon[row] = rounded(wrapLongitude(lon[row]));
      lat[row] = Math.min(Math.max(rounded(south + random() * (north - south)), south), north);
    }
  };
}

/** Each polygon's box, with the running total of their areas. */
function polygonBoxes({ coordinates, ringStarts, polygonStarts, regionStarts }: RegionShapes) {
  const boxes: { region: number; west: number; south: number; east: number; north: number; upTo: number }[] = [];
  for (let region = 0; region + 1 < regionStarts.length; region++) {
    for (let polygon = regionStarts[region]; polygon < regionStarts[region + 1]; polygon++) {
      let [west, south, east, north] = [180, 90, -180, -90];
      for (let vertex = ringStarts[polygonStarts[polygon]]; vertex < ringStarts[polygonStarts[polygon + 1]]; vertex++) {
        const [lon, lat] = [Math.min(Math.max(coordinates[2 * vertex], -180), 180), coordinates[2 * vertex + 1]];
        [west, south, east, north] = [
          Math.min(west, lon),
          Math.min(south, lat),
          Math.max(east, lon),
          Math.max(north, lat),
        ];
      }
      const area = (east - west) * (north - south);
      if (area > 0) boxes.push({ region, west, south, east, north, upTo: (boxes.at(-1)?.upTo ?? 0) + area });
    }
  }
  return boxes;
}

/** Draws in the polygons' boxes, and keeps a point if it falls in the region that it was drawn for. */
export function scatterInRegions(index: RegionIndex, random: () => number): Scatter {
  const boxes = polygonBoxes(index.regions.shapes);
  const noRoom = () => new TrixelError('input', 'the regions have no area to put points in');
  if (boxes.length === 0) throw noRoom();
  const pick = () => {
    const share = random() * boxes[boxes.length - 1].upTo;
    let [low, high] = [0, boxes.length - 1];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (boxes[middle].upTo > share) high = middle;
      else low = middle + 1;
    }
    return boxes[low];
  };
  const TRIES = 1024;
  const [x, y, meant, found] = [
    new Float64Array(TRIES),
    new Float64Array(TRIES),
    new Int32Array(TRIES),
    new Int32Array(TRIES),
  ];
  return (lon, lat) => {
    for (let row = 0, misses = 0; row < lon.length; misses += TRIES) {
      if (misses > MOST_MISSES) throw noRoom();
      for (let trial = 0; trial < TRIES; trial++) {
        const { region, west, south, east, north } = pick();
        x[trial] = rounded(west + random() * (east - west));
        y[trial] = rounded(south + random() * (north - south));
        meant[trial] = region;
      }
      index.first(x, y, found);
      for (let trial = 0; trial < TRIES && row < lon.length; trial++) {
        if (found[trial] !== meant[trial]) continue;
        lon[row] = x[trial];
        lat[row++] = y[trial];
        misses = 0;
      }
    }
  };
}
