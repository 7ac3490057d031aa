import { quoted } from '../../../errors.ts';
import { MIB } from '../../../limits.ts';
import { QUOTE } from '../../ascii.ts';
import { bufferOf } from '../../bytes.ts';
import type { Column } from '../../columns.ts';
import { type CrsDefinition, openCrs } from '../../crs.ts';
import { jsonFault } from '../../json.ts';
import { numberOfText, parseNumber } from '../../number.ts';
import { declaredCrs } from '../../regions/geojson.ts';
import { asUtf8 } from '../../text.ts';
import type { DecodeContext, DecodedBatch, Layout } from '../format.ts';
import { OVERLONG_ROW } from '../lines.ts';
import { Converter, pointOfJson } from '../point-values.ts';
import { RowError } from '../row-error.ts';
import type { Workspace } from '../workspace.ts';
import { collectionMembers, type Framing, inArray, RecordCursor, type Records } from './framing.ts';
import { Picker } from './picker.ts';
import { INVALID, OPEN_OBJECT, stringAt, valueEnd } from './scan.ts';
import { FEATURE_MEMBERS } from './survey.ts';

/** How much of a file's start decides its columns. */
export const SURVEY_BYTES = 4 * MIB;

/** How many members with no column one chunk names. */
const NAMED_MEMBERS = 10;
/** Stands for them among the slots. */
const OTHERS = -1;

export interface JsonDetails {
  readonly framing: Framing;
  /** Of the columns, then of what is inside them. */
  readonly paths: readonly (readonly string[])[];
  readonly features: boolean;
  readonly crs?: CrsDefinition;
  /** The point is a tweet's `geo`. */
  readonly latitudeFirst: boolean;
}

export interface JsonChunk extends Records {
  readonly columns: readonly number[];
}

/** Why the record at the start of `text` cannot be read. */
export function recordFault(text: string): string {
  const bytes = Buffer.from(text);
  if (bytes[0] !== OPEN_OBJECT) return `${quoted(text, 20)} is not a JSON object`;
  if (valueEnd(bytes, 0) !== INVALID) return 'not valid JSON: the object is followed by something unexpected';
  return `not valid JSON: ${jsonFault(text).cause}`;
}

function numberAt(bytes: Buffer, start: number, end: number): number {
  if (end === 0) return Number.NaN;
  return bytes[start] === QUOTE ? numberOfText(stringAt(bytes, start)) : parseNumber(bytes, start, end, '.');
}

/** What follows the last record must close the document, and must not change how the records were read. */
async function checkEnding({ uri, details }: Layout<JsonDetails>, rest: string, last: boolean, place: number) {
  const { framing } = details;
  if (rest === '') {
    if (last && inArray(framing)) throw new RowError('input', place, 'the text ends here; it may have been cut short');
    return;
  }
  const members = framing.kind === 'collection' ? collectionMembers(undefined, rest) : undefined;
  if (!last || !(members || (framing.kind === 'array' && rest === ']')))
    throw new RowError('input', place, `not valid JSON: the document should end here, but has ${quoted(rest, 20)}`);
  const crs = declaredCrs(members);
  if (crs !== undefined && crs !== details.crs && (await openCrs(crs, uri)))
    throw new RowError('input', place, 'a "crs" comes after the features of a large file; move it before them');
}

export async function* decodeRecords(
  layout: Layout<JsonDetails>,
  chunk: JsonChunk,
  { warn }: DecodeContext,
  space: Workspace,
): AsyncGenerator<DecodedBatch, number> {
  if (chunk.overlong) throw new RowError('limit', 0, OVERLONG_ROW);
  const { framing, paths, features, crs, latitudeFirst } = layout.details;
  const { roles } = layout;
  const bytes = bufferOf(await asUtf8(chunk.bytes, warn));
  const located = (roles.point === undefined ? [roles.lon, roles.lat] : [roles.point]).map(
    (role) => paths[role ?? 0] ?? [],
  );
  const byGeometry = features && located[0][0] === 'geometry';
  const wanted = [...located, ...(byGeometry ? [['geometry']] : []), ...chunk.columns.map((index) => paths[index])];
  const picker = new Picker(bytes, wanted, space);
  const asked = new Set(chunk.columns);
  if (layout.columns.every((_, index) => asked.has(index))) {
    if (features)
      picker.collect(
        [[], ['properties']],
        FEATURE_MEMBERS.map((name) => [name]),
      );
    else picker.collect([[]], []);
  }
  const [lonSlot, latSlot] = located.map((path) => picker.slotOf(path));
  const pointSlot = byGeometry ? picker.slotOf(['geometry']) : roles.point === undefined ? undefined : lonSlot;
  const converter = new Converter(crs, layout.uri, warn);
  const cursor = new RecordCursor(bytes, framing);
  const leftOut = new Set<string>();
  const places = space.array('places', Uint32Array, picker.capacity);

  for (let more = cursor.next(); more; ) {
    picker.clear();
    const broken = new Map<number, string>();
    let length = 0;
    for (; more && length < picker.capacity; length++, more = cursor.next()) {
      const start = cursor.at;
      places[length] = cursor.place;
      if (cursor.pass(picker.pick(length, start))) continue;
      // Only lines show where the next record starts.
      if (framing.kind !== 'lines') throw new RowError('input', cursor.place, recordFault(cursor.textFrom(start)));
      picker.forget();
      broken.set(length, cursor.textFrom(start));
    }

    const lon = space.array('lon', Float64Array, length);
    const lat = space.array('lat', Float64Array, length);
    for (let row = 0; row < length; row++) {
      if (roles.point === undefined) {
        lon[row] = numberAt(bytes, picker.start(row, lonSlot), picker.end(row, lonSlot));
        lat[row] = numberAt(bytes, picker.start(row, latSlot), picker.end(row, latSlot));
        if (!Number.isNaN(lon[row])) continue;
      }
      const json = pointSlot === undefined ? '' : picker.json(row, pointSlot);
      const point = json ? pointOfJson(json) : undefined;
      converter.place(point && latitudeFirst ? { x: point.y, y: point.x } : point, row, lon, lat);
    }
    await converter.convert(lon, lat);

    const columns = new Map<number, Column>();
    const column = (slot: number, make: (part: Workspace) => Column): Column => {
      const found = columns.get(slot) ?? make(space.part('columns').part(slot));
      columns.set(slot, found);
      return found;
    };
    let repeated = false;
    yield {
      length,
      lon,
      lat,
      column(index) {
        repeated = true;
        const slot = picker.slotOf(paths[index]);
        return column(slot, (part) => picker.column(slot, length, part.cells()));
      },
      otherMembers: () =>
        picker.others.length > 0 ? column(OTHERS, (part) => picker.otherMembers(length, part.cells())) : undefined,
      place: (row) => places[row],
      fault(row) {
        const text = broken.get(row);
        if (text !== undefined) return recordFault(text);
        const values = (pointSlot === undefined ? [lonSlot, latSlot] : [pointSlot]).map((at) => picker.json(row, at));
        if (values.includes('')) return 'the position is missing';
        const kind = /"type"\s*:\s*"(\w*(?:LineString|Polygon|MultiPoint|Collection))"/.exec(values[0])?.[1];
        return kind ? `it is a ${kind}, not a point` : `${quoted(values.join(', '))} is not a point`;
      },
    };
    if (!repeated || columns.has(OTHERS)) continue;
    for (let at = 1; at < picker.others.length && leftOut.size <= NAMED_MEMBERS; at += 3)
      leftOut.add(stringAt(bytes, picker.others[at]));
  }
  for (const [index, name] of [...leftOut].entries())
    warn(
      `${index < NAMED_MEMBERS ? `the member ${quoted(name)} is` : 'more members are'} left out of the answer, whose columns come from the first ${SURVEY_BYTES / MIB} MiB of the input; a .jsonl or .geojson answer keeps every member`,
    );
  await checkEnding(layout, bytes.toString('utf8', cursor.at).trim(), chunk.last, cursor.place);
  return cursor.place;
}
