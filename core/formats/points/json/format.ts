// Points from JSON lines, GeoJSON and arrays of objects. Which it is, and which columns it has, its start decides.
import type { Input } from '../../../api/input.ts';
import { TrixelError } from '../../../errors.ts';
import { LIMITS } from '../../../limits.ts';
import type { StoredFile } from '../../../storage.ts';
import { type CrsDefinition, openCrs } from '../../crs.ts';
import { declaredCrs } from '../../regions/geojson.ts';
import { asUtf8, bufferOf, markLength } from '../../text.ts';
import type { OpenPoints, PointFormat, Roles } from '../format.ts';
import { OVERLONG_ROW } from '../lines.ts';
import { nestedRoles, pointOfJson } from '../point-values.ts';
import { hasPosition, noPosition } from '../roles.ts';
import { withWorkspace } from '../workspace.ts';
import { decodeRecords, type JsonChunk, type JsonDetails, recordFault, SURVEY_BYTES } from './decode.ts';
import { collectionMembers, type Framing, framingOf, inArray, RecordCursor, recordChunks } from './framing.ts';
import { featureColumns, innerColumns, type JsonColumn, objectColumns, type Seen, seenAt, survey } from './survey.ts';

interface Start {
  readonly framing: Framing;
  readonly root: Seen;
  readonly features: boolean;
  readonly crs?: CrsDefinition;
}

async function readStart(file: StoredFile, length = SURVEY_BYTES): Promise<Start> {
  const { uri } = file;
  const head = bufferOf(await file.head(length));
  const whole = head.length < length;
  const framing = framingOf(head);
  // A cut may fall inside a character, which would make the last line look like another encoding.
  const cut = whole ? head.length : head.findLastIndex((byte) => byte < 0x80) + 1;
  const bytes = bufferOf(await asUtf8(head.subarray(framing.start, cut), () => {}));
  const { root, records, end } = survey(bytes, framing, uri);

  const first = new RecordCursor(bytes, framing);
  if (records === 0 && first.next()) {
    if (!whole && length < LIMITS.lineBytes) return readStart(file, LIMITS.lineBytes);
    const fault = recordFault(first.textFrom(first.at));
    const overlong = !whole && fault.includes('cut short');
    const place = framing.kind === 'lines' ? `line ${first.place + 1}` : 'the first record';
    throw new TrixelError(overlong ? 'limit' : 'input', `${uri}: ${place}: ${overlong ? OVERLONG_ROW : fault}`);
  }
  if (inArray(framing) && bytes.length === 0)
    throw new TrixelError('input', `${uri}: not valid JSON: it may have been cut short`);

  const collection = framing.kind === 'collection';
  const features =
    collection ||
    records === 0 ||
    (root.members.has('geometry') && /^"feature"$/i.test(seenAt(root, ['type'])?.sample ?? ''));
  const own = (path: string[]) => collectionMembers('{"crs":', `${seenAt(root, [...path, 'crs'])?.sample}}`);
  const holders = [
    collection && collectionMembers(head.toString('utf8', markLength(head), framing.start)),
    collection && whole && collectionMembers(undefined, bytes.toString('utf8', end)),
    features && own([]),
    features && own(['geometry']),
  ];
  const crs = holders.map(declaredCrs).find((declared) => declared !== undefined);
  return { framing, root, features, crs: crs !== undefined && (await openCrs(crs, uri)) ? crs : undefined };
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

async function open(file: StoredFile, input: Input): Promise<OpenPoints<JsonDetails, JsonChunk>> {
  const { uri } = file;
  const start = await readStart(file);
  const { framing, root, features, crs } = start;
  const columns = features
    ? featureColumns(root, crs === undefined ? ['lon', 'lat'] : ['x', 'y'])
    : objectColumns(root);
  // A property can be named alone, or by its whole path.
  const wrappers = features ? objectColumns(root).filter(({ name }) => name === 'properties') : [];
  const inner = innerColumns(root, [...columns.filter(({ feature }) => !feature), ...wrappers]);
  const all = [...columns, ...inner];
  const roles = findRoles(uri, start, columns, inner, input);
  if (!hasPosition(roles))
    throw noPosition(
      uri,
      all.map(({ name }) => name),
    );
  const inGeo = roles.point !== undefined && /^geo(\.coordinates)?$/.test(all[roles.point].name);
  // Version 2 of the API has a true GeoJSON point at the same path.
  const latitudeFirst = inGeo && isTweet(root) && !seenAt(root, ['geo', 'coordinates', 'coordinates']);
  const specs = (list: JsonColumn[]) => list.map(({ name, type, feature }) => ({ name, type, feature }));
  return {
    layout: {
      format: framing.kind === 'lines' ? 'jsonl' : 'geojson',
      uri,
      columns: specs(columns),
      inner: specs(inner),
      roles,
      placeName: framing.kind === 'lines' ? 'line' : features ? 'feature' : 'record',
      details: { framing, paths: all.map(({ path }) => path), features, crs, latitudeFirst },
    },
    cuttable: file.size !== undefined,
    async *chunks(request) {
      for await (const chunk of recordChunks(file, request, framing))
        yield { ...chunk, data: { ...chunk.data, columns: request.columns } };
    },
  };
}

export const jsonPoints: PointFormat<JsonDetails, JsonChunk> = {
  open,
  decode: (layout, chunk, context) => withWorkspace((space) => decodeRecords(layout, chunk, context, space)),
};
