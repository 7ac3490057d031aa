// Well-known binary, in its ISO form and PostGIS's extended one. Heights and measures are dropped.
import { TrixelError } from '../errors.ts';
import { LIMITS } from '../limits.ts';
import { nestedTooDeep } from './json.ts';

/** As in GeoJSON. An empty geometry has an empty list. */
export interface Geometry {
  readonly type: string;
  readonly coordinates?: readonly unknown[];
  readonly geometries?: readonly Geometry[];
}

/** `srid` is the EPSG code that the value itself declares, if any. */
export interface TaggedGeometry {
  readonly geometry: Geometry;
  readonly srid?: number;
}

export interface TaggedPoint {
  readonly x: number;
  readonly y: number;
  readonly srid?: number;
}

/** By their numbers in WKB, which FlatGeobuf shares. */
export const GEOMETRY_TYPES = [
  'Unknown',
  'Point',
  'LineString',
  'Polygon',
  'MultiPoint',
  'MultiLineString',
  'MultiPolygon',
  'GeometryCollection',
] as const;

const HAS_Z = 0x80000000;
const HAS_M = 0x40000000;
const HAS_SRID = 0x20000000;

const invalid = (cause: string) => new TrixelError('input', `not valid WKB: ${cause}`);

class WkbReader {
  srid: number | undefined;
  readonly #view: DataView;
  #at = 0;
  #littleEndian = true;
  #pointBytes = 16;

  constructor(bytes: Uint8Array) {
    this.#view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  }

  geometry(depth: number): Geometry {
    if (depth > LIMITS.nesting) throw nestedTooDeep();
    const type = this.#header();
    const line = () => this.#list(this.#pointBytes, () => this.#point());
    if (type === 'Point') {
      const point = this.#point();
      return { type, coordinates: point.every(Number.isNaN) ? [] : point };
    }
    if (type === 'LineString') return { type, coordinates: line() };
    if (type === 'Polygon') return { type, coordinates: this.#list(4, line) };
    const geometries = this.#list(9, () => this.geometry(depth + 1));
    if (type === 'GeometryCollection') return { type, geometries };
    const stray = geometries.find((part) => `Multi${part.type}` !== type);
    if (stray) throw invalid(`a ${type} holds a ${stray.type}`);
    return { type, coordinates: geometries.map((part) => part.coordinates) };
  }

  #header(): string {
    const order = this.#view.getUint8(this.#take(1));
    if (order > 1) throw invalid(`it starts with byte ${order}, not 0 or 1`);
    this.#littleEndian = order === 1;
    const flags = this.#integer();
    const code = flags & ~(HAS_Z | HAS_M | HAS_SRID);
    const kind = code % 1000;
    if (code < 4000 && kind >= 8 && kind <= 17) throw curved();
    if (code >= 4000 || kind < 1 || kind > 7) throw invalid(`there is no geometry type ${code}`);
    const extra = [0, 1, 1, 2][Math.floor(code / 1000)] || (flags & HAS_Z ? 1 : 0) + (flags & HAS_M ? 1 : 0);
    this.#pointBytes = 8 * (2 + extra);
    if (flags & HAS_SRID) this.srid = this.#integer() || this.srid;
    return GEOMETRY_TYPES[kind];
  }

  #take(length: number): number {
    if (this.#at + length > this.#view.byteLength) throw invalid('it is cut short');
    this.#at += length;
    return this.#at - length;
  }

  #integer(): number {
    return this.#view.getUint32(this.#take(4), this.#littleEndian);
  }

  #point(): number[] {
    const at = this.#take(this.#pointBytes);
    return [this.#view.getFloat64(at, this.#littleEndian), this.#view.getFloat64(at + 8, this.#littleEndian)];
  }

  /** The count is checked against the bytes that are left, so a corrupt one allocates nothing. */
  #list<T>(leastBytes: number, item: () => T): T[] {
    const length = this.#integer();
    if (length * leastBytes > this.#view.byteLength - this.#at) throw invalid('it is cut short');
    return Array.from({ length }, item);
  }
}

export function curved(): TrixelError {
  return new TrixelError('input', 'curves and surfaces are not read; convert them to polygons');
}

/** Fails with the cause alone; the caller adds the file and the place. */
export function parseWkb(bytes: Uint8Array): TaggedGeometry {
  const reader = new WkbReader(bytes);
  return { geometry: reader.geometry(1), srid: reader.srid };
}

/** The position of a Point, or of a MultiPoint of one. Nothing for any other value, an empty or a broken one. */
export function onlyPoint(parse: () => TaggedGeometry): TaggedPoint | undefined {
  try {
    const { geometry, srid } = parse();
    const { type, coordinates = [] } = geometry;
    const point = type === 'MultiPoint' && coordinates.length === 1 ? coordinates[0] : type === 'Point' && coordinates;
    return Array.isArray(point) && point.length > 0 ? { x: point[0], y: point[1], srid } : undefined;
  } catch (error) {
    if (error instanceof TrixelError) return undefined;
    throw error;
  }
}

export function pointOfWkb(bytes: Uint8Array): TaggedPoint | undefined {
  return onlyPoint(() => parseWkb(bytes));
}
