// Points from JSON lines, GeoJSON and arrays of objects. Which it is, and which columns it has, its start decides.
import type { Input } from '../../../api/input.ts';
import { TrixelError } from '../../../errors.ts';
import { LIMITS } from '../../../limits.ts';
import type { StoredFile } from '../../../storage.ts';
import { bufferOf } from '../../bytes.ts';
import { type CrsDefinition, openCrs } from '../../crs.ts';
import { declaredCrs } from '../../regions/geojson.ts';
import { asUtf8 } from '../../text.ts';
import type { Layout, PointFormat, Roles } from '../format.ts';
import { OVERLONG_ROW } from '../lines.ts';
import { nestedRoles, pointOfJson } from '../point-values.ts';
import { preambleOf } from '../preamble.ts';
import { hasPosition, noPosition } from '../roles.ts';
import { withWorkspace } from '../workspace.ts';
import { decodeRecords, type JsonChunk, type JsonDetails, recordFault, SURVEY_BYTES } from './decode.ts';
import { collectionMembers, type Framing, framingOf, inArray, RecordCursor, recordChunks } from './framing.ts';
import { featureColumns, innerColumns, type JsonColumn, objectColumns, type Seen, seenAt, survey } from './survey.ts';

interface Start {
  readonly framing: Framing;
  readonly placesBefore: number;
  readonly root: Seen;
  readonly records: number;
  readonly features: boolean;
  readonly crs?: CrsDefinition;
}

async function readStart(file: StoredFile, length = SURVEY_BYTES): Promise<Start> {
  const { uri } = file;
  const head = bufferOf(await file.head(length));
  const whole = head.length < length;
  const framing = framingOf(head);
  const preamble = preambleOf(head);
  const placesBefore = framing.kind === 'lines' ? preamble.lines : 0;
  // A cut may fall inside a character, which would make the last line look like another encoding.
  const cut = whole ? head.length : head.findLastIndex((byte) => byte < 0x80) + 1;
  const bytes = bufferOf(await asUtf8(head.subarray(framing.start, cut), () => {}));
  const { root, records, end } = survey(bytes, framing, uri);

  const first = new RecordCursor(bytes, framing);
  if (records === 0 && !whole && length < LIMITS.lineBytes) return readStart(file, LIMITS.lineBytes);
  if (records === 0 && (first.next() || !whole)) {
    const fault = recordFault(first.textFrom(first.at));
    const overlong = !whole && (first.at === bytes.length || fault.includes('cut short'));
    const place = framing.kind === 'lines' ? `line ${placesBefore + first.place + 1}` : 'the first record';
    throw new TrixelError(overlong ? 'limit' : 'input', `${uri}: ${place}: ${overlong ? OVERLONG_ROW : fault}`);
  }
  if (inArray(framing) && bytes.length === 0)
    throw new TrixelError('input', `${uri}: not valid JSON: it may have been cut short`);

  const collection = framing.kind === 'collection';
  const features =
    collection || (root.members.has('geometry') && /^"feature"$/i.test(seenAt(root, ['type'])?.sample ?? ''));
  const own = (path: string[]) => collectionMembers('{"crs":', `${seenAt(root, [...path, 'crs'])?.sample}}`);
  const holders = [
    collection && collectionMembers(head.toString('utf8', preamble.bytes, framing.start)),
    collection && whole && collectionMembers(undefined, bytes.toString('utf8', end)),
    features && own([]),
    features && own(['geometry']),
  ];
  const crs = holders.map(declaredCrs).find((declared) => declared !== undefined);
  return {
    framing,
    placesBefore,
    root,
    records,
    features,
    crs: crs !== undefined && (await openCrs(crs, uri)) ? crs : undefined,
  };
}

/** Version 1 of Twitter's API, whose `geo` looks like GeoJSON but has the latitude first. */
const isTweet = ({ members }: Seen): boolean =>
  members.has('geo') && ['text', 'full_text', 'id_str', 'retweet_count'].some((name) => members.has(name));

function findRoles(uri: string, start: Start, columns: JsonColumn[], inner: JsonColumn[], input: Input): Roles {
  const { root } = start;
  const chosen = input.columns ?? {};
  const names = { columns: columns.map(({ name }) => name), inner: inner.map(({ name }) => name) };
  const holdsPoints = (column: number) => pointOfJson(seenAt(root, columns[column].path)?.sample ?? '') !== undefined;
  const roles = (position: Input['columns']) => nestedRoles(uri, names, { ...chosen, ...position }, holdsPoints);
  if ((chosen.lon ?? chosen.lat ?? chosen.point) !== undefined) return roles({});
  if (start.features) {
    const lon = columns.findIndex(({ feature }) => feature === 'position');
    return roles({ lon: lon + 1, lat: lon + 2 });
  }
  if (isTweet(root)) {
    const candidates = [['coordinates'], ['geo', 'coordinates']];
    const path = candidates.find((candidate) => seenAt(root, candidate)?.type) ?? candidates[0];
    if (seenAt(root, path)) return roles({ point: path.join('.') });
  }
  return roles({});
}

type JsonLayout = Layout<JsonDetails>;

function layoutOf(base: JsonLayout, start: Start, input: Input): JsonLayout {
  const { root, features, crs } = start;
  const columns = features
    ? featureColumns(root, crs === undefined ? ['lon', 'lat'] : ['x', 'y'])
    : objectColumns(root);
  // A property can be named alone, or by its whole path.
  const wrappers = features ? objectColumns(root).filter(({ name }) => name === 'properties') : [];
  const inner = innerColumns(root, [...columns.filter(({ feature }) => !feature), ...wrappers]);
  const all = [...columns, ...inner];
  const names = all.map(({ name }) => name);
  const roles = findRoles(base.uri, start, columns, inner, input);
  if (!hasPosition(roles)) throw noPosition(base.uri, names);
  const inGeo = roles.point !== undefined && /^geo(\.coordinates)?$/.test(names[roles.point]);
  // Version 2 of the API has a true GeoJSON point at the same path.
  const latitudeFirst = inGeo && isTweet(root) && !seenAt(root, ['geo', 'coordinates', 'coordinates']);
  const specs = (list: JsonColumn[]) => list.map(({ name, type, feature }) => ({ name, type, feature }));
  const details = { ...base.details, paths: all.map(({ path }) => path), latitudeFirst };
  return { ...base, columns: specs(columns), inner: specs(inner), roles, details };
}

/** The columns of the input's first file, if this one is of its kind and keeps its position and id in the same places. */
function layoutLike(
  first: Layout | undefined,
  base: JsonLayout,
  { root, features, crs }: Start,
): JsonLayout | undefined {
  if (!first || !('framing' in first.details)) return undefined;
  const { columns, inner, roles, details } = first as JsonLayout;
  const { paths, latitudeFirst } = details;
  if (details.features !== features || (details.crs === undefined) !== (crs === undefined)) return undefined;
  const needed = [roles.lon, roles.lat, roles.point, roles.id];
  if (needed.some((role) => role !== undefined && !seenAt(root, paths[role]))) return undefined;
  return { ...base, columns, inner, roles, details: { ...base.details, paths, latitudeFirst } };
}

export const jsonPoints: PointFormat<JsonDetails, JsonChunk> = {
  async open(file, input, _warn, first) {
    const start = await readStart(file);
    const { framing, features, crs } = start;
    const empty: JsonLayout = {
      format: framing.kind === 'lines' ? 'jsonl' : 'geojson',
      uri: file.uri,
      columns: [],
      roles: {},
      placesBefore: start.placesBefore,
      placeName: framing.kind === 'lines' ? 'line' : features ? 'feature' : 'record',
      details: { framing, paths: [], features, crs, latitudeFirst: false },
    };
    return {
      layout: start.records === 0 ? empty : (layoutLike(first, empty, start) ?? layoutOf(empty, start, input)),
      cuttable: file.size !== undefined,
      async *chunks(request) {
        for await (const chunk of recordChunks(file, request, framing))
          yield { ...chunk, data: { ...chunk.data, columns: request.columns } };
      },
    };
  },

  decode: (layout, chunk, context) => withWorkspace((space) => decodeRecords(layout, chunk, context, space)),
};
