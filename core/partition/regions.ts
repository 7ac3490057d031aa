import { EARTH_RADIUS, METRICS, sphereDistance } from '../geometry/distance.ts';
import { RADIANS } from '../geometry/position.ts';
import type { Regions } from '../geometry/regions.ts';
import { SearchArea } from '../geometry/search-area.ts';
import type { PartitionMap } from './map.ts';
import type { Positions } from './sample.ts';

/** The box round a planar polygon; nothing for the copy of one that lies off the map. */
function planarArea(vertices: Float64Array): SearchArea | undefined {
  let [west, south, east, north] = [Infinity, Infinity, -Infinity, -Infinity];
  for (let at = 0; at < vertices.length; at += 2) {
    west = Math.min(west, vertices[at]);
    east = Math.max(east, vertices[at]);
    south = Math.min(south, vertices[at + 1]);
    north = Math.max(north, vertices[at + 1]);
  }
  if (west > 180 || east < -180) return undefined;
  return new SearchArea().box(Math.max(west, -180), south, Math.min(east, 180), north);
}

/** A circle of less than a hemisphere that holds a spherical polygon's vertices holds the polygon. */
function sphericalArea(vertices: Float64Array): SearchArea {
  let [x, y, z] = [0, 0, 0];
  for (let at = 0; at < vertices.length; at += 2) {
    const [lon, lat] = [vertices[at] * RADIANS, vertices[at + 1] * RADIANS];
    x += Math.cos(lat) * Math.cos(lon);
    y += Math.cos(lat) * Math.sin(lon);
    z += Math.sin(lat);
  }
  const lon = Math.atan2(y, x) / RADIANS;
  const lat = Math.atan2(z, Math.hypot(x, y)) / RADIANS;
  let radius = 0;
  for (let at = 0; at < vertices.length; at += 2) {
    radius = Math.max(radius, sphereDistance(lon, lat, vertices[at], vertices[at + 1]));
  }
  return radius < 1.5 * EARTH_RADIUS ? new SearchArea().circle(lon, lat, radius + 1, METRICS.sphere) : new SearchArea();
}

/** For each partition, the numbers of the regions that may hold a point of it, in source order. */
export function regionsByPartition({ shapes, edges }: Regions, map: PartitionMap): number[][] {
  const { coordinates, ringStarts, polygonStarts, regionStarts } = shapes;
  const lists = Array.from({ length: map.partitions }, (): number[] => []);
  for (let region = 0; region + 1 < regionStarts.length; region++) {
    for (let polygon = regionStarts[region]; polygon < regionStarts[region + 1]; polygon++) {
      const [start, end] = [ringStarts[polygonStarts[polygon]], ringStarts[polygonStarts[polygon + 1]]];
      const area = (edges === 'planar' ? planarArea : sphericalArea)(coordinates.subarray(2 * start, 2 * end));
      if (!area) continue;
      const { partitions, length } = map.touching(area);
      for (const partition of partitions.subarray(0, length)) {
        if (lists[partition].at(-1) !== region) lists[partition].push(region);
      }
    }
  }
  return lists;
}

const SAMPLED_VERTICES = 2 ** 16;

/** An index grows with its vertices, so it is they that partitions share evenly. */
export function sampleVertices({ shapes: { coordinates } }: Regions): Positions {
  const step = 2 * Math.ceil(coordinates.length / 2 / SAMPLED_VERTICES);
  const places: number[] = [];
  for (let at = 0; at < coordinates.length; at += step) if (Math.abs(coordinates[at]) <= 180) places.push(at);
  return {
    lon: Float64Array.from(places, (at) => coordinates[at]),
    lat: Float64Array.from(places, (at) => coordinates[at + 1]),
  };
}

/** Some of the regions, whole and in the same order, so the same one wins wherever they overlap. */
export function someRegions({ ids, priorities, edges, shapes }: Regions, numbers: readonly number[]): Regions {
  const [ringStarts, polygonStarts, regionStarts] = [[0], [0], [0]];
  const rings: number[] = [];
  for (const region of numbers) {
    for (let polygon = shapes.regionStarts[region]; polygon < shapes.regionStarts[region + 1]; polygon++) {
      for (let ring = shapes.polygonStarts[polygon]; ring < shapes.polygonStarts[polygon + 1]; ring++) {
        ringStarts.push(ringStarts[rings.length] + shapes.ringStarts[ring + 1] - shapes.ringStarts[ring]);
        rings.push(ring);
      }
      polygonStarts.push(rings.length);
    }
    regionStarts.push(polygonStarts.length - 1);
  }
  const coordinates = new Float64Array(2 * ringStarts[rings.length]);
  rings.forEach((ring, at) => {
    const vertices = shapes.coordinates.subarray(2 * shapes.ringStarts[ring], 2 * shapes.ringStarts[ring + 1]);
    coordinates.set(vertices, 2 * ringStarts[at]);
  });
  return {
    ids: numbers.map((region) => ids[region]),
    priorities: Float64Array.from(numbers, (region) => priorities[region]),
    kept: [],
    edges,
    shapes: {
      coordinates,
      ringStarts: new Uint32Array(ringStarts),
      polygonStarts: new Uint32Array(polygonStarts),
      regionStarts: new Uint32Array(regionStarts),
    },
  };
}
