// JSON messages: an object, an array of them, one on each line, {key, points}, a Feature or a FeatureCollection.
import type { Input } from '../../api/input.ts';
import { quoted, TrixelError } from '../../errors.ts';
import { LIMITS } from '../../limits.ts';
import { isObject, type JsonObject, jsonFault, parseJsonRecord } from '../json.ts';
import { countIn } from '../regions/limits.ts';
import { checkExpanded, checkTextPoints, type Labels, type PointMessage } from './message.ts';
import { type PointRecord, Records, recordMessage } from './records.ts';

interface JsonItems {
  readonly items: readonly unknown[];
  readonly key?: unknown;
  /** Puts items back as the message had them. */
  wrap(items: unknown[]): string;
}

/** By the dotted names of one message. */
interface Added {
  bytes: number;
}

/** Stands for a line that is not JSON. */
class BrokenLine {
  readonly text: string;

  constructor(text: string) {
    this.text = text;
  }

  toJSON(): null {
    return null;
  }
}

function parseLine(line: string): unknown {
  try {
    const value = parseJsonRecord(line);
    return isDeeperThan(value, LIMITS.nesting) ? new BrokenLine(line) : value;
  } catch {
    return new BrokenLine(line);
  }
}

function itemsOf(text: string): JsonItems {
  const whole = parseLine(text);
  if (whole instanceof BrokenLine) {
    checkTextPoints(countIn(text, '\n'));
    const lines = text.split('\n').filter((line) => line.trim() !== '');
    const items = lines.map(parseLine);
    const isRecord = (item: unknown, line: number) => !(item instanceof BrokenLine) && lines[line].startsWith('{');
    if (items.some(isRecord)) return { items, wrap: (all) => all.map((item) => `${JSON.stringify(item)}\n`).join('') };
    const { line, column, cause } = jsonFault(text);
    throw new TrixelError('input', `line ${line}, column ${column}: not valid JSON: ${cause}`);
  }
  if (Array.isArray(whole) && typeof whole[0] !== 'number') return { items: whole, wrap: (all) => JSON.stringify(all) };
  const object = isObject(whole) ? whole : {};
  const member = ['features', 'points'].find((name) => Array.isArray(object[name]));
  if (!member) return { items: [whole], key: object.key, wrap: ([item]) => JSON.stringify(item) };
  const wrap = (all: unknown[]) => JSON.stringify({ ...object, [member]: all });
  return { items: object[member] as unknown[], key: object.key, wrap };
}

function isDeeperThan(value: unknown, levels: number): boolean {
  if (typeof value !== 'object' || value === null) return false;
  return levels === 0 || Object.values(value).some((inner) => isDeeperThan(inner, levels - 1));
}

const textOf = (value: unknown): string => (typeof value === 'object' ? JSON.stringify(value) : String(value));
const isPoint = (value: unknown): value is { coordinates: unknown[] } =>
  isObject(value) && value.type === 'Point' && Array.isArray(value.coordinates);
const isFeature = (item: unknown): item is JsonObject => isObject(item) && item.type === 'Feature';

/** Inner members get dotted names. A GeoJSON point is one cell. */
function flatten(object: JsonObject, added: Added, prefix = '', cells = new Map<string, string>()): typeof cells {
  for (const [name, value] of Object.entries(object)) {
    added.bytes += prefix.length;
    checkExpanded(added.bytes);
    if (isPoint(value)) cells.set(prefix + name, textOf(value.coordinates.slice(0, 2)));
    else if (isObject(value)) flatten(value, added, `${prefix}${name}.`, cells);
    else cells.set(prefix + name, textOf(value ?? ''));
  }
  return cells;
}

function pairRecord(pair: readonly unknown[], cells = new Map<string, string>()): PointRecord {
  for (const name of ['lon', 'lat']) cells.delete(name);
  const roles = { lon: cells.size, lat: cells.size + 1 };
  const position = [textOf(pair[0] ?? ''), textOf(pair[1] ?? '')];
  return { names: [...cells.keys(), 'lon', 'lat'], cells: [...cells.values(), ...position], roles };
}

function recordOf(item: unknown, added: Added): PointRecord {
  if (item instanceof BrokenLine) {
    return { names: ['text'], cells: [item.text], fault: `not valid JSON: ${jsonFault(item.text).cause}` };
  }
  if (Array.isArray(item)) return pairRecord(item);
  if (!isObject(item)) return { names: ['text'], cells: [textOf(item)], fault: `${quoted(textOf(item))} is no point` };
  if (isPoint(item)) return pairRecord(item.coordinates);
  if (!isFeature(item)) {
    const cells = flatten(item, added);
    return { names: [...cells.keys()], cells: [...cells.values()] };
  }
  const cells = flatten(isObject(item.properties) ? item.properties : {}, added);
  const all = item.id == null ? cells : new Map([['id', ''], ...cells, ['id', textOf(item.id)]]);
  if (isPoint(item.geometry)) return pairRecord(item.geometry.coordinates, all);
  return { ...pairRecord([], all), fault: "the feature's geometry is not a Point" };
}

/** Neighbours with the same names share one array of them. */
function recordsOf(items: readonly unknown[]): PointRecord[] {
  checkTextPoints(items.length);
  const added = { bytes: 0 };
  let last: PointRecord | undefined;
  return items.map((item) => {
    const record = recordOf(item, added);
    const before = last?.names;
    const alike = before?.length === record.names.length && before.every((name, at) => name === record.names[at]);
    last = alike && !last?.roles === !record.roles ? { ...record, names: before } : record;
    return last;
  });
}

export function jsonRecords(text: string): PointRecord[] {
  return recordsOf(itemsOf(text).items);
}

function labelled(item: unknown, { names, all, of }: Labels, row: number): unknown {
  const matches = of(row);
  const value = (place: number) => (all ? matches.map((values) => values[place]) : (matches[0]?.[place] ?? null));
  const added = Object.fromEntries(names.map((name, place) => [name, value(place)]));
  if (isFeature(item)) return { ...item, properties: { ...(isObject(item.properties) && item.properties), ...added } };
  if (Array.isArray(item)) return { lon: item[0], lat: item[1], ...added };
  return isObject(item) && !(item instanceof BrokenLine) ? { ...item, ...added } : added;
}

export function jsonMessage(text: string, input: Input): PointMessage {
  const { items, key, wrap } = itemsOf(text);
  return recordMessage('json', textOf(key ?? ''), new Records(recordsOf(items), input), (labels, start, end) =>
    wrap(items.slice(start, end).map((item, at) => labelled(item, labels, start + at))),
  );
}
