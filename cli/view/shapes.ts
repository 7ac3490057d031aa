// Layers of regions, of an index's cells and of a partition map.
import type { Geometry, Position } from 'geojson';
import { counted } from '../../core/errors.ts';
import { EARTH_RADIUS, sphereDistance } from '../../core/geometry/distance.ts';
import { RADIANS } from '../../core/geometry/position.ts';
import type { Regions } from '../../core/geometry/regions.ts';
import { midpoint, positionOf, unitVector } from '../../core/geometry/sphere.ts';
import { listCells } from '../../core/index/inspect.ts';
import type { RegionIndex } from '../../core/index/region-index.ts';
import type { CutTreeParts } from '../../core/partition/cuts.ts';
import { buildPartitionMap, PartitionMap, type Scheme } from '../../core/partition/map.ts';
import { extentOf, type Positions, Sampler } from '../../core/partition/sample.ts';
import type { VoronoiParts } from '../../core/partition/voronoi.ts';
import { type Bounds, COLOURS, type ShapeLayer } from './model.ts';

const MOST_INDEX_CELLS = 20_000;
/** An edge that the projection bends is drawn in steps of about so many degrees. */
const EDGE_STEP = 1;

const position = (lon: number, lat: number): Position => [lon, lat].map((degrees) => Math.round(degrees * 1e6) / 1e6);
const polygon = (corners: Position[]): Position[][] => [[...corners, corners[0]]];
const cornersOf = ([west, south, east, north]: Bounds): Position[] => [
  [west, south],
  [east, south],
  [east, north],
  [west, north],
];

export const boxGeometry = (box: Bounds): Geometry => ({ type: 'Polygon', coordinates: polygon(cornersOf(box)) });

/** An edge that is straight in degrees is curved in Web Mercator, unless it follows a meridian or a parallel. */
function alongLines(ring: Position[]): Position[] {
  return ring.flatMap((to, at) => {
    const from = ring[at - 1] ?? to;
    const steps = from[0] === to[0] ? 1 : Math.ceil(Math.abs(to[1] - from[1]) / EDGE_STEP);
    if (steps <= 1) return [to];
    return Array.from({ length: steps }, (_, step) =>
      from.map((start, axis) => start + ((to[axis] - start) * (step + 1)) / steps),
    );
  });
}

/** A ring of great circles as short straight edges, with longitudes that run on past 180 where it crosses. */
function alongArcs(ring: Position[]): Position[] {
  const drawn: Position[] = [];
  const add = ([lon, lat]: Position) => {
    const turns = Math.round(((drawn.at(-1)?.[0] ?? lon) - lon) / 360);
    drawn.push(position(lon + 360 * turns, lat));
  };
  const arc = (from: Position, to: Position): void => {
    if (sphereDistance(from[0], from[1], to[0], to[1]) < EDGE_STEP * RADIANS * EARTH_RADIUS) {
      add(to);
      return;
    }
    const middle = positionOf(midpoint(unitVector(from[0], from[1]), unitVector(to[0], to[1])));
    arc(from, middle);
    arc(middle, to);
  };
  ring.forEach((to, at) => void arc(ring[at - 1] ?? to, to));
  const [first, last] = [drawn[0], drawn[drawn.length - 1]];
  if (Math.abs(last[0] - first[0]) < 180) return drawn;
  // It goes round a pole.
  const pole = 90 * Math.sign(drawn.reduce((sum, [, lat]) => sum + lat, 0));
  return [...drawn, [last[0], pole], [first[0], pole], first];
}

function regionGeometry({ shapes, edges }: Regions, region: number): Geometry {
  const { coordinates, ringStarts, polygonStarts, regionStarts } = shapes;
  const run = <T>(starts: Uint32Array, place: number, of: (inner: number) => T): T[] =>
    Array.from({ length: starts[place + 1] - starts[place] }, (_, at) => of(starts[place] + at));
  const ring = (place: number) => {
    const vertices = run(ringStarts, place, (vertex) => position(coordinates[2 * vertex], coordinates[2 * vertex + 1]));
    return edges === 'spherical' ? alongArcs(vertices) : alongLines(vertices);
  };
  return { type: 'MultiPolygon', coordinates: run(regionStarts, region, (part) => run(polygonStarts, part, ring)) };
}

export function regionLayer(regions: Regions, name: string): ShapeLayer {
  const { ids } = regions;
  const credits = regions.kept.find((property) => property.name === 'attribution');
  const kept = regions.kept.filter(
    (property) => property !== credits && property.values.some((value, at) => value !== ids[at]),
  );
  return {
    kind: 'shapes',
    name,
    note: counted(ids.length, 'region'),
    credit: credits?.values[0],
    columns: ['region', ...kept.map((property) => property.name)],
    colouring: { by: 'nothing', colour: COLOURS.blue },
    geometries: ids.map((_, region) => regionGeometry(regions, region)),
    rows: ids.map((id, region) => [id, ...kept.map(({ values }) => values[region])]),
  };
}

export function indexLayer(index: RegionIndex, name: string): ShapeLayer {
  const { ids, edges } = index.regions;
  const cells = listCells(index, MOST_INDEX_CELLS);
  const outline = (corners: Position[]) =>
    polygon(corners).map((ring) => (edges === 'spherical' ? alongArcs(ring) : ring));
  return {
    kind: 'shapes',
    name: `Index of ${name}`,
    note: counted(cells.length, edges === 'spherical' ? 'trixel' : 'cell'),
    columns: ['cell', 'regions'],
    colouring: { by: 'category', column: 'cell' },
    geometries: cells.map(({ corners }) => ({ type: 'Polygon', coordinates: outline(corners) })),
    rows: cells.map(({ kind, regions }) => [kind, regions.map((region) => ids[region]).join(', ')]),
  };
}

type Outline = readonly [partition: number, corners: Position[]];

function cutOutlines(tree: CutTreeParts, link: number, box: Bounds): Outline[] {
  if (box[0] >= box[2] || box[1] >= box[3]) return [];
  if (link < 0) return [[~link, cornersOf(box)]];
  const [axis, at, low, high] = tree.cuts.subarray(link, link + 4);
  return [
    ...cutOutlines(tree, low, box.with(axis + 2, Math.min(at, box[axis + 2])) as Bounds),
    ...cutOutlines(tree, high, box.with(axis, Math.max(at, box[axis])) as Bounds),
  ];
}

/** Each cell is the box, less the half that is nearer to each other site. */
function voronoiOutlines({ squeeze, x, y }: VoronoiParts, box: Bounds): Outline[] {
  return Array.from(x, (_, site): Outline => {
    let corners = cornersOf(box);
    for (let rival = 0; rival < x.length; rival++) {
      const squared = (other: number, [lon, lat]: Position) => (lon * squeeze - x[other]) ** 2 + (lat - y[other]) ** 2;
      const leads = corners.map((corner) => squared(rival, corner) - squared(site, corner));
      corners = corners.flatMap((corner, at, all) => {
        const next = (at + 1) % all.length;
        const share = leads[at] / (leads[at] - leads[next]);
        const crossing = corner.map((value, axis) => value + share * (all[next][axis] - value));
        return [...(leads[at] >= 0 ? [corner] : []), ...(leads[at] * leads[next] < 0 ? [crossing] : [])];
      });
    }
    return [site, corners];
  }).filter(([, corners]) => corners.length > 2);
}

export function partitionLayer(points: Positions, scheme: Scheme, partitions: number): ShapeLayer {
  const sampler = new Sampler(partitions);
  const map = new PartitionMap(buildPartitionMap(sampler.positions(sampler.of(points, 0)), scheme, partitions));
  const counts = new Float64Array(partitions);
  points.lon.forEach((lon, row) => void counts[map.locate(lon, points.lat[row], row)]++);

  const [west, south, east, north] = extentOf(points);
  const margin = Math.max(east - west, north - south, 0.01) / 50;
  const box: Bounds = [west - margin, Math.max(south - margin, -90), east + margin, Math.min(north + margin, 90)];
  const { division } = map.parts;
  const outlines = 'cuts' in division ? cutOutlines(division, division.root, box) : voronoiOutlines(division, box);
  return {
    kind: 'shapes',
    name: 'Partitions',
    note: map.describe(counts)[0],
    columns: ['partition', 'points'],
    colouring: { by: 'category', column: 'partition' },
    geometries: Array.from(counts, (_, partition) => ({
      type: 'MultiPolygon',
      coordinates: outlines.flatMap(([owner, corners]) =>
        owner === partition ? [polygon(corners).map(alongLines)] : [],
      ),
    })),
    rows: Array.from(counts, (count, partition) => [String(partition), String(count)]),
  };
}
