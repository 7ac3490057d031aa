// GeoJSON of any top-level type, as one document or as one to a line.
import { quoted, refusal } from '../../errors.ts';
import { LIMITS } from '../../limits.ts';
import type { CrsDefinition } from '../crs.ts';
import { checkNesting, isObject, type JsonObject, parseJson } from '../json.ts';
import { listNames } from '../points/roles.ts';
import type { Layer, Reading, SourceFeature } from './layer.ts';
import { checkVertices, countIn } from './limits.ts';
import { parseInPieces } from './pieces.ts';

const typeOf = (value: unknown): string =>
  isObject(value) && typeof value.type === 'string' ? value.type.toLowerCase() : '';

const isGeometry = (value: unknown): boolean =>
  /^((multi)?(point|linestring|polygon)|geometrycollection)$/.test(typeOf(value));

const isFeature = (value: unknown): value is JsonObject =>
  typeOf(value) === 'feature' || (isObject(value) && 'geometry' in value);

function featureOf(value: unknown, line?: number): SourceFeature {
  if (!isObject(value)) return { fault: 'it is not a GeoJSON feature', line };
  const properties = isObject(value.properties) ? value.properties : undefined;
  return { id: value.id, properties, geometry: isGeometry(value) ? value : value.geometry, line };
}

function* featuresOf(members: Iterable<unknown>, line?: number): Generator<SourceFeature> {
  for (const member of members) yield featureOf(member, line);
}

/** The member of GeoJSON's 2008 form, which GDAL and PostGIS still write. */
export function declaredCrs(document: unknown): CrsDefinition | undefined {
  const crs = isObject(document) ? document.crs : undefined;
  const { name, code, href } = isObject(crs) && isObject(crs.properties) ? crs.properties : ({} as JsonObject);
  return [crs, name, code, href].find((value) => typeof value === 'string' || typeof value === 'number');
}

function membersOf(document: unknown, uri: string): unknown[] {
  if (isObject(document) && Array.isArray(document.features)) return document.features;
  if (isFeature(document) || isGeometry(document)) return [document];
  if (Array.isArray(document) && (document.length === 0 || isFeature(document[0]) || isGeometry(document[0]))) {
    return document;
  }
  checkNesting(document, uri);
  let found = 'it is not an object with a type';
  if (typeOf(document) === 'featurecollection') found = 'its FeatureCollection has no list of features';
  else if (typeOf(document)) found = `its type is ${quoted(String((document as JsonObject).type))}`;
  else if (isObject(document)) found = `it has no type, among the members ${listNames(Object.keys(document))}`;
  throw refusal(uri, `it is JSON, but neither GeoJSON nor TopoJSON: ${found}`);
}

export function geoJsonLayer(document: unknown, uri: string): Layer {
  const members = membersOf(document, uri);
  const crs = declaredCrs(document) ?? declaredCrs(members[0]) ?? declaredCrs(featureOf(members[0]).geometry);
  return { format: 'geojson', crs, features: featuresOf(members) };
}

/** RFC 8142 starts each record with this character, and lets it run over several lines. */
const RECORD_MARK = '\x1e';

function* recordsOf(text: string, uri: string): Generator<{ document: unknown; line: number }> {
  const marked = text.trimStart().startsWith(RECORD_MARK);
  let line = 1;
  for (const record of text.split(marked ? RECORD_MARK : /\r\n?|\n/)) {
    if (record.trim()) yield { document: parseJson(record, uri, line), line };
    line += marked ? record.split('\n').length - 1 : 1;
  }
}

function lineLayer(text: string, uri: string): Layer {
  const [{ document: first } = { document: [] }] = recordsOf(text, uri);
  const { crs } = geoJsonLayer(first, uri);
  function* features(): Generator<SourceFeature> {
    for (const { document, line } of recordsOf(text, uri)) {
      const members = isObject(document) && Array.isArray(document.features) ? document.features : [document];
      yield* featuresOf(members, line);
    }
  }
  return { format: 'geojson', crs, features: features() };
}

/** Inside one document, a line that ends an object is never followed by a line that starts one. */
function isLineDelimited(text: string): boolean {
  const open = /^\s*\{/.exec(text)?.[0].length ?? 0;
  // A whole file is often one line, over which `indexOf` is many times as quick as a pattern.
  const ends = ['\r', '\n'].map((end) => text.indexOf(end, open)).filter((at) => at >= 0);
  const firstLine = open === 0 ? '' : text.slice(0, Math.min(text.length, ...ends));
  const rest = text.slice(firstLine.length).trimStart();
  return rest.startsWith(RECORD_MARK) || (firstLine.trimEnd().endsWith('}') && rest.startsWith('{'));
}

export async function readJson(text: string, reading: Reading): Promise<Layer> {
  const { uri } = reading;
  // No ring takes more lists for its vertices than a triangle's seven for four.
  if (text.length > LIMITS.vertices) checkVertices((countIn(text, '[') * 4) / 7, uri);
  if (isLineDelimited(text)) return lineLayer(text, uri);
  const pieces = parseInPieces(text, uri);
  if (pieces) return { ...geoJsonLayer(pieces.document, uri), features: featuresOf(pieces.features) };
  const document = parseJson(text, uri);
  if (typeOf(document) !== 'topology') return geoJsonLayer(document, uri);
  const { topoJsonLayer } = await import('./topojson.ts');
  return { ...topoJsonLayer(document as JsonObject, reading), crs: declaredCrs(document) };
}
