// A feature's shape as flat rings of longitude and latitude, whatever its format.
import { quoted, TrixelError } from '../../errors.ts';
import { type Box, boxRing } from '../../geometry/box.ts';
import { LIMITS } from '../../limits.ts';
import type { Crs } from '../crs.ts';
import { checkNesting, isObject, nestedTooDeep } from '../json.ts';
import { numberOfText } from '../number.ts';
import { LiftedPolygons } from './feature-list.ts';
import type { Polygon, Ring, SourceFeature } from './layer.ts';

export interface Outline {
  polygons: Polygon[];
  /** Centres for circles. */
  points: number[];
  box?: Box;
  /** It has a polygon, if only an empty one. */
  areal: boolean;
  /** The type of a part that is a line. */
  lineType?: string;
  vertices: number;
}

const unusable = (cause: string) => new TrixelError('input', cause);

function badCoordinates(value: unknown): TrixelError {
  checkNesting(value);
  const found = quoted(JSON.stringify(value) ?? 'nothing', 30);
  return unusable(`its coordinates are not pairs of numbers, nested as its type needs (found ${found})`);
}

function listOf(value: unknown): unknown[] {
  if (Array.isArray(value)) return value;
  throw badCoordinates(value);
}

/** Programs that keep coordinates as text often export them in quotes. */
function quotedPosition(position: unknown): number[] {
  const pair = Array.isArray(position) ? position.slice(0, 2) : [];
  const numbers = pair.map((value) => (typeof value === 'string' ? numberOfText(value) : value));
  if (numbers.length === 2 && numbers.every(Number.isFinite)) return numbers;
  throw badCoordinates(position);
}

function flatten(value: unknown): number[] {
  const positions = listOf(value) as (number[] | null)[];
  const ring: number[] = [];
  for (let vertex = 0; vertex < positions.length; vertex++) {
    const position = positions[vertex];
    const x = position?.[0];
    const y = position?.[1];
    if (typeof x === 'number' && typeof y === 'number') ring.push(x, y);
    else ring.push(...quotedPosition(position));
  }
  return ring;
}

function addGeometry(outline: Outline, geometry: unknown, depth: number): void {
  if (depth > LIMITS.nesting) throw nestedTooDeep();
  if (!isObject(geometry) || typeof geometry.type !== 'string') throw unusable('it has no geometry');
  const { type, coordinates } = geometry;
  if (coordinates instanceof LiftedPolygons) {
    outline.areal = true;
    outline.polygons = coordinates.polygons;
    return;
  }
  switch (type.toLowerCase()) {
    case 'polygon':
      outline.areal = true;
      outline.polygons.push(listOf(coordinates).map(flatten));
      return;
    case 'multipolygon':
      outline.areal = true;
      for (const polygon of listOf(coordinates)) outline.polygons.push(listOf(polygon).map(flatten));
      return;
    case 'geometrycollection':
      for (const part of listOf(geometry.geometries)) addGeometry(outline, part, depth + 1);
      return;
    case 'point':
    case 'multipoint':
      for (const point of type.length === 'point'.length ? [coordinates] : listOf(coordinates)) {
        if (listOf(point).length > 0) outline.points.push(...flatten([point]));
      }
      return;
    case 'linestring':
    case 'multilinestring':
      outline.lineType = type;
      return;
    default:
      throw unusable(`there is no geometry type ${quoted(type)}`);
  }
}

function convert(ring: Ring, crs: Crs): void {
  for (let at = 0; at < ring.length; at += 2) [ring[at], ring[at + 1]] = crs.toLonLat(ring[at], ring[at + 1]);
}

/** It stays a box only if its sides become meridians and parallels. */
function convertBox(box: Box, crs: Crs): Outline {
  const ring = boxRing(...box);
  convert(ring, crs);
  const [west, south, east, , , north] = ring;
  const upright = boxRing(west, south, east, north).every((value, at) => value === ring[at]);
  const shape = upright ? { polygons: [], box: [west, south, east, north] as const } : { polygons: [[ring]] };
  return { ...shape, points: [], areal: true, vertices: 5 };
}

/** Fails with the cause alone. */
export function outlineOf(feature: SourceFeature, crs: Crs | undefined): Outline {
  if (feature.fault !== undefined) throw unusable(feature.fault);
  const { polygons, box } = feature;
  const outline: Outline = { polygons: polygons ?? [], points: [], box, areal: !!(polygons ?? box), vertices: 0 };
  if (!outline.areal) addGeometry(outline, feature.geometry, 1);
  if (box && box[1] > box[3]) throw unusable(`its south, ${box[1]}, is above its north, ${box[3]}`);
  if (box && crs) return convertBox(box, crs);
  for (const ring of ringsOf(outline)) {
    outline.vertices += ring.length / 2;
    if (crs) convert(ring, crs);
  }
  return outline;
}

function ringsOf({ polygons, points, box }: Outline): Ring[] {
  if (box) return [boxRing(...box)];
  const rings = polygons.length === 1 ? polygons[0] : polygons.flat();
  return points.length === 0 ? rings : [...rings, points];
}

/** Converted files often pass a pole by a rounding error. */
const POLE_SLACK = 1e-6;

// West of -180 too, since that is how web maps draw the Aleutians.
const fits = (lon: number, lat: number): boolean => Math.abs(lon) <= 360 && Math.abs(lat) <= 90 + POLE_SLACK;

export interface Stray {
  readonly position: string;
  /** The whole outline would be in range with its axes exchanged. */
  readonly swapped: boolean;
}

/** The first vertex out of range, if any. One just past a pole is moved onto it. */
export function findStray(outline: Outline): Stray | undefined {
  const rings = ringsOf(outline);
  for (const ring of rings) {
    for (let at = 0; at < ring.length; at += 2) {
      const lon = ring[at];
      const lat = ring[at + 1];
      if (lon >= -360 && lon <= 360 && lat >= -90 && lat <= 90) continue;
      if (fits(lon, lat) && !outline.box) {
        ring[at + 1] = Math.sign(lat) * 90;
        continue;
      }
      const swapped = rings.every((other) => other.every((x, place) => place % 2 || fits(other[place + 1], x)));
      return { position: `(${lon}, ${lat})`, swapped };
    }
  }
  return undefined;
}
