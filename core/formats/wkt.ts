// A geometry in a cell of text: well-known text, with or without SRID=…;, or well-known binary in hex.
import { quoted, TrixelError } from '../errors.ts';
import { LIMITS } from '../limits.ts';
import { nestedTooDeep } from './json.ts';
import {
  curved,
  GEOMETRY_TYPES,
  type Geometry,
  onlyPoint,
  parseWkb,
  type TaggedGeometry,
  type TaggedPoint,
} from './wkb.ts';

const NUMBER = /[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?/.source;
const CURVES = 'CIRCULARSTRING|COMPOUNDCURVE|CURVEPOLYGON|MULTICURVE|MULTISURFACE|POLYHEDRALSURFACE|TRIANGLE|TIN';
const NAMES = `${GEOMETRY_TYPES.slice(1).join('|')}|${CURVES}`;
const POSITION = String.raw`(${NUMBER})\s+(${NUMBER})(?:\s+(?:${NUMBER}|nan)){0,2}`;

const token = (source: string) => new RegExp(String.raw`\s*${source}`, 'iy');
const TOKENS = {
  srid: token(String.raw`SRID\s*=\s*(-?\d+)\s*;`),
  type: token(String.raw`(${NAMES})(?:\s*(?:ZM|Z|M))?`),
  empty: token('EMPTY'),
  open: token(String.raw`\(`),
  close: token(String.raw`\)`),
  comma: token(','),
  position: token(POSITION),
  end: token('$'),
};

const WKT_START = new RegExp(
  String.raw`^\s*(?:SRID\s*=\s*-?\d+\s*;\s*)?(?:${NAMES})\s*(?:(?:ZM|Z|M)\s*)?(?:\(|EMPTY)`,
  'i',
);
// A byte order, then a type whose other half is flags or zero. PostgreSQL writes \x before a bytea.
const HEX_START = /^\s*(?:\\x|0x)?(?:01[0-9a-f]{4}00[02468ace]0|00[02468ace]000[0-9a-f]{4})[0-9a-f]{8}/i;
const PLAIN_POINT = new RegExp(String.raw`^(?:SRID=(\d+);)?POINT ?\(${POSITION}\)$`, 'i');

class WktReader {
  readonly #text: string;
  #at = 0;

  constructor(text: string) {
    this.#text = text;
  }

  whole(): TaggedGeometry {
    const srid = Number(this.#take(TOKENS.srid)?.[1]);
    const geometry = this.#geometry(1);
    this.#need(TOKENS.end, 'the end');
    return { geometry, srid: srid > 0 ? srid : undefined };
  }

  #geometry(depth: number): Geometry {
    if (depth > LIMITS.nesting) throw nestedTooDeep();
    const name = this.#need(TOKENS.type, 'a geometry type')[1].toLowerCase();
    const type = GEOMETRY_TYPES.find((known) => known.toLowerCase() === name);
    const position = () => this.#need(TOKENS.position, 'two numbers').slice(1).map(Number);
    const line = () => this.#list(position);
    const point = () => this.#list(position, true)[0] ?? [];
    const rings = () => this.#list(line);
    switch (type) {
      case 'Point':
        return { type, coordinates: point() };
      case 'MultiPoint':
        return { type, coordinates: this.#list(() => this.#take(TOKENS.position)?.slice(1).map(Number) ?? point()) };
      case 'LineString':
        return { type, coordinates: line() };
      case 'Polygon':
      case 'MultiLineString':
        return { type, coordinates: rings() };
      case 'MultiPolygon':
        return { type, coordinates: this.#list(rings) };
      case 'GeometryCollection':
        return { type, geometries: this.#list(() => this.#geometry(depth + 1)) };
      default:
        throw curved();
    }
  }

  #list<T>(item: () => T, single = false): T[] {
    if (this.#take(TOKENS.empty)) return [];
    this.#need(TOKENS.open, '(');
    const items = [item()];
    while (!single && this.#take(TOKENS.comma)) items.push(item());
    this.#need(TOKENS.close, single ? ')' : 'a comma or )');
    return items;
  }

  #take(pattern: RegExp): RegExpExecArray | null {
    pattern.lastIndex = this.#at;
    const found = pattern.exec(this.#text);
    if (found) this.#at = pattern.lastIndex;
    return found;
  }

  #need(pattern: RegExp, what: string): RegExpExecArray {
    const found = this.#take(pattern);
    if (found) return found;
    const rest = this.#text.slice(this.#at, this.#at + 20).trim();
    const place = rest ? `at character ${this.#at + 1}, found ${quoted(rest)}` : 'but it is cut short';
    throw new TrixelError('input', `not valid WKT: expected ${what} ${place}`);
  }
}

/** Whether the text starts as WKT or hex WKB does. */
export function isGeometryText(text: string): boolean {
  return WKT_START.test(text) || HEX_START.test(text);
}

/** Fails with the cause alone; the caller adds the file and the place. */
export function parseGeometryText(text: string): TaggedGeometry {
  if (!HEX_START.test(text)) return new WktReader(text).whole();
  const hex = text.trim().replace(/^(\\x|0x)/i, '');
  const bytes = Buffer.from(hex, 'hex');
  if (bytes.length * 2 !== hex.length)
    throw new TrixelError('input', 'not valid WKB: it is not all pairs of hex digits');
  return parseWkb(bytes);
}

/** The point that a cell holds as WKT or hex WKB. Nothing for any other text, an empty point or a broken one. */
export function pointOfText(text: string): TaggedPoint | undefined {
  const plain = PLAIN_POINT.exec(text);
  if (plain) return { x: Number(plain[2]), y: Number(plain[3]), srid: Number(plain[1]) || undefined };
  return isGeometryText(text) ? onlyPoint(() => parseGeometryText(text)) : undefined;
}
