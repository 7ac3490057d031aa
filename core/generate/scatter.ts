// Test points, spread evenly in longitude and latitude and rounded as a GPS receiver's are.
import { TrixelError } from '../errors.ts';
import { wrapLongitude } from '../geometry/position.ts';
import type { RegionShapes } from '../geometry/regions.ts';
import { SearchArea } from '../geometry/search-area.ts';
import type { RegionIndex } from '../index/region-index.ts';
import { polygonBoxes } from '../index/trie/grid.ts';

/** Fills both columns with new points. */
export type Scatter = (lon: Float64Array, lat: Float64Array) => void;

/** Says of each of these positions whether points may lie there. */
export type Ground = (lon: Float64Array, lat: Float64Array) => (row: number) => boolean;

/** Tries with no hit after which the regions are taken to have no room. */
const MOST_MISSES = 5_000_000;
const TRIES = 1024;

const noRoom = () => new TrixelError('input', 'the regions have no area to put points in');

export const rounded = (degrees: number): number => Math.floor(degrees * 1e6 + 0.5) / 1e6;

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

/** Each polygon's box on the map, with the running total of their areas. */
function weightedBoxes(shapes: RegionShapes) {
  const { regionStarts } = shapes;
  const sides = polygonBoxes(shapes);
  const boxes: { region: number; west: number; south: number; east: number; north: number; upTo: number }[] = [];
  for (let region = 0; region + 1 < regionStarts.length; region++) {
    for (let polygon = regionStarts[region]; polygon < regionStarts[region + 1]; polygon++) {
      const [left, south, right, north] = sides.subarray(4 * polygon);
      const [west, east] = [Math.max(left, -180), Math.min(right, 180)];
      const area = (east - west) * (north - south);
      if (east > west && area > 0)
        boxes.push({ region, west, south, east, north, upTo: (boxes.at(-1)?.upTo ?? 0) + area });
    }
  }
  return boxes;
}

/** Draws in the polygons' boxes, and keeps a point if it falls in the region that it was drawn for. */
export function scatterInRegions(index: RegionIndex, random: () => number): Scatter {
  const boxes = weightedBoxes(index.regions.shapes);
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
  const [meant, found] = [new Int32Array(TRIES), new Int32Array(TRIES)];
  const draw: Scatter = (lon, lat) => {
    for (let trial = 0; trial < TRIES; trial++) {
      const { region, west, south, east, north } = pick();
      lon[trial] = rounded(west + random() * (east - west));
      lat[trial] = rounded(south + random() * (north - south));
      meant[trial] = region;
    }
  };
  return scatterOn(draw, (lon, lat) => {
    index.first(lon, lat, found);
    return (trial) => found[trial] === meant[trial];
  });
}

/** Keeps those of the points drawn that fall on the ground. */
export function scatterOn(draw: Scatter, ground: Ground): Scatter {
  const [x, y] = [new Float64Array(TRIES), new Float64Array(TRIES)];
  return (lon, lat) => {
    for (let row = 0, misses = 0; row < lon.length; misses += TRIES) {
      if (misses > MOST_MISSES) throw noRoom();
      draw(x, y);
      const isKept = ground(x, y);
      for (let trial = 0; trial < TRIES && row < lon.length; trial++) {
        if (!isKept(trial)) continue;
        lon[row] = x[trial];
        lat[row++] = y[trial];
        misses = 0;
      }
    }
  };
}

/** What lies in the box, and in one of the regions if there are any. */
export function groundOf([west, south, east, north]: readonly number[], index?: RegionIndex): Ground {
  const box = new SearchArea().box(west, south, east, north);
  return (lon, lat) => {
    const found = new Int32Array(lon.length);
    index?.first(lon, lat, found);
    return (row) => found[row] >= 0 && box.holds(lon[row], lat[row]);
  };
}
