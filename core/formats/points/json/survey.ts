// The columns of a JSON file, from the records at its start.
import { TrixelError } from '../../../errors.ts';
import { LIMITS } from '../../../limits.ts';
import { QUOTE } from '../../ascii.ts';
import type { ColumnSpec, ColumnType } from '../../columns.ts';
import { type Framing, RecordCursor } from './framing.ts';
import { INVALID, isContainer, isNull, membersEnd, OPEN_ARRAY, OPEN_OBJECT, stringAt, valueEnd } from './scan.ts';

/** The first items of an array can be named by number, which is enough for a position. */
const NAMED_ITEMS = 3;
const MOST_PATHS = 4 * LIMITS.columns;

/** What was seen at one path. */
export interface Seen {
  type?: ColumnType;
  /** The first value that was not null, as JSON. */
  sample?: string;
  readonly members: Map<string, Seen>;
}

export interface Survey {
  readonly root: Seen;
  readonly records: number;
  /** Where the records stopped: at their closing bracket, at the end, or at a fault. */
  readonly end: number;
}

export interface JsonColumn extends ColumnSpec {
  readonly path: readonly string[];
}

function typeAt(bytes: Buffer, start: number, end: number): ColumnType {
  const byte = bytes[start];
  if (byte === QUOTE) return 'text';
  if (isContainer(byte)) return 'value';
  if (byte > 0x39) return 'boolean';
  for (let at = start + 1; at < end; at++) if (bytes[at] === 0x2e || bytes[at] > 0x39) return 'number';
  if (end - start < 19) return 'integer';
  const value = end - start <= 20 && BigInt(bytes.toString('latin1', start, end));
  return value && value === BigInt.asIntN(64, value) ? 'integer' : 'value';
}

function widest(one: ColumnType | undefined, other: ColumnType): ColumnType {
  if (one === undefined || one === other) return other;
  return [one, other].every((type) => type === 'integer' || type === 'number') ? 'number' : 'value';
}

export function survey(bytes: Buffer, framing: Framing, uri: string): Survey {
  let paths = 0;
  const note = (seen: Seen, start: number, depth: number): number => {
    const inArray = bytes[start] === OPEN_ARRAY;
    const visit = (member: number, value: number, index: number): number => {
      const name = inArray ? String(index) : stringAt(bytes, member);
      let inner = seen.members.get(name);
      if (!inner && (depth === 1 || paths < MOST_PATHS) && !(inArray && index >= NAMED_ITEMS)) {
        inner = { members: new Map() };
        seen.members.set(name, inner);
        paths++;
      }
      return inner ? note(inner, value, depth + 1) : valueEnd(bytes, value);
    };
    const end = isContainer(bytes[start]) ? membersEnd(bytes, start, visit) : valueEnd(bytes, start);
    if (isNull(bytes, start)) return end;
    seen.type = widest(seen.type, typeAt(bytes, start, end));
    seen.sample ??= bytes.toString('utf8', start, Math.min(end, start + 1024));
    return end;
  };

  const root: Seen = { members: new Map() };
  const cursor = new RecordCursor(bytes, framing);
  let records = 0;
  while (cursor.next()) {
    const start = cursor.at;
    if (cursor.pass(bytes[start] === OPEN_OBJECT ? valueEnd(bytes, start) : INVALID)) {
      note(root, start, 1);
      records++;
    } else if (framing.kind !== 'lines') break;
    if (Math.max(root.members.size, root.members.get('properties')?.members.size ?? 0) > LIMITS.columns)
      throw new TrixelError('limit', `${uri}: more than the limit of ${LIMITS.columns} columns`);
  }
  return { root, records, end: cursor.at };
}

export const seenAt = (root: Seen, path: readonly string[]): Seen | undefined =>
  path.reduce<Seen | undefined>((seen, name) => seen?.members.get(name), root);

function membersAt(root: Seen, path: readonly string[], prefix = ''): JsonColumn[] {
  return [...(seenAt(root, path)?.members ?? [])].map(([name, { type = 'text' }]) => ({
    name: prefix + name,
    type,
    path: [...path, name],
  }));
}

/** Everything inside the columns, by dotted path. */
export function innerColumns(root: Seen, columns: readonly JsonColumn[]): JsonColumn[] {
  return columns.flatMap(({ name, path }) => {
    const members = membersAt(root, path, `${name}.`);
    return [...members, ...innerColumns(root, members)];
  });
}

export const objectColumns = (root: Seen): JsonColumn[] => membersAt(root, []);

/** The members that make an object a feature, and so are not its data. */
export const FEATURE_MEMBERS = ['type', 'geometry', 'properties', 'bbox', 'crs'];

/** A feature's own id, its properties, any foreign members, then its coordinates under the names `axes`. */
export function featureColumns(root: Seen, axes: readonly [string, string]): JsonColumn[] {
  const outer = objectColumns(root).filter(({ name }) => !FEATURE_MEMBERS.includes(name));
  const outerNames = new Set(outer.map(({ name }) => name));
  const data = [
    ...outer.filter(({ name }) => name === 'id').map((column): JsonColumn => ({ ...column, feature: 'id' })),
    ...membersAt(root, ['properties']).map((column) =>
      outerNames.has(column.name) ? { ...column, name: column.path.join('.') } : column,
    ),
    ...outer.filter(({ name }) => name !== 'id'),
  ];
  const height = seenAt(root, ['geometry', 'coordinates', '2'])?.type;
  const names = height === 'number' || height === 'integer' ? [...axes, 'elevation'] : axes;
  const taken = data.some(({ name }) => names.includes(name.toLowerCase()));
  const coordinates = names.map(
    (name, axis): JsonColumn => ({
      name: taken ? `geometry.${name}` : name,
      type: 'number',
      feature: axis === 2 ? 'height' : 'position',
      path: ['geometry', 'coordinates', String(axis)],
    }),
  );
  return [...data, ...coordinates];
}
