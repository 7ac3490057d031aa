// From a RegionIndex's source to its regions. Each format but GeoJSON is loaded only when it is met.
import type { RegionIndexSpec } from '../../api/region-index.ts';
import { quoted, refusal, TrixelError } from '../../errors.ts';
import { MIB } from '../../limits.ts';
import { memoryFile, readWhole, type Storage } from '../../storage.ts';
import { bufferOf } from '../bytes.ts';
import { type Crs, openCrs } from '../crs.ts';
import { expanded } from '../gzip.ts';
import { findName, listNames } from '../points/roles.ts';
import { decodeText } from '../text.ts';
import { assemble, type LoadedRegions } from './assemble.ts';
import { readJson } from './geojson.ts';
import { chooseLayer, type Layer, type Reading, type RegionFormat } from './layer.ts';
import type { Sibling } from './shapefile.ts';

export type { LoadedRegions };

/** A little under the longest string that V8 can hold. */
const TEXT_BYTES = 500 * MIB;

/** A few pad the cells of fixed-width exports. More mark a binary file. */
const MOST_ZERO_BYTES = 8;

const MAGIC: [RegExp, RegionFormat | 'zip'][] = [
  [/^\0\0'\n/, 'shapefile'],
  [/^fgb.fgb/s, 'flatgeobuf'],
  [/^PAR1/, 'parquet'],
  // biome-ignore lint/suspicious/noControlCharactersInRegex: they are the format's signature
  [/^PK(\x03\x04|\x05\x06)/, 'zip'],
];

const binaryFormat = (bytes: Uint8Array) =>
  MAGIC.find(([magic]) => magic.test(bufferOf(bytes).toString('latin1', 0, 8)))?.[1];

function textFormat(text: string): RegionFormat {
  const head = text.trimStart().slice(0, 4096);
  if (/^(\{\s*(["'}\w/]|$)|\[\s*([-[{\]\d]|$))/.test(head) && !/^\{[\da-f]{8}-/i.test(head)) return 'geojson';
  // A comment or a code fence before JSON gets JSON's own error.
  if (head.startsWith('\x1e') || /^(\/[/*]|```)[^{]*[\r\n]\{/.test(head)) return 'geojson';
  if (head.startsWith('<')) return 'kml';
  return /\bPOLY\s+(LATLON|J2000|CARTESIAN)\b/i.test(head) ? 'poly' : 'csv';
}

async function readText(bytes: Uint8Array, reading: Reading): Promise<Layer> {
  const { uri, source, warn } = reading;
  if (bytes.length > TEXT_BYTES) {
    throw new TrixelError('limit', `${uri}: larger than the limit of ${TEXT_BYTES / MIB} MiB for regions as text`);
  }
  const head = bufferOf(bytes).toString('latin1', 0, 200);
  if (head.startsWith('SQLite format 3'))
    throw refusal(uri, 'a GeoPackage is not read; export it as FlatGeobuf or GeoJSON');
  const declared = /^<\?xml[^>]*encoding=["'](?!utf)([\w-]+)/i.exec(head)?.[1];
  const encoding = source.inline === undefined ? (source.encoding ?? declared) : undefined;
  // DOS ended a file with Ctrl-Z.
  const text = await decodeText(bytes.at(-1) === 0x1a ? bytes.subarray(0, -1) : bytes, uri, { encoding }, warn);
  if (text.trim() === '') throw refusal(uri, 'it is empty');
  if (text.slice(0, 1000).split('\0').length > MOST_ZERO_BYTES) {
    throw refusal(
      uri,
      /\.dbf$/i.test(uri) ? "it is a Shapefile's table; give the .shp" : 'not a region file in any known format',
    );
  }
  const format = source.format ?? textFormat(text);
  if (format === 'kml') return (await import('./kml.ts')).readKml(text, reading);
  if (format === 'poly') return (await import('./poly.ts')).readPoly(text, reading);
  if (format === 'csv') return (await import('./csv.ts')).readCsv(text, reading);
  return readJson(text, reading);
}

async function readFile(bytes: Uint8Array, sibling: Sibling, reading: Reading): Promise<Layer> {
  const format = reading.source.format ?? binaryFormat(bytes);
  if (format === 'zip') throw refusal(reading.uri, 'a zip inside a zip is not read');
  if (format === 'shapefile') return (await import('./shapefile.ts')).readShapefile(bytes, sibling, reading);
  if (format === 'flatgeobuf') return (await import('./flatgeobuf.ts')).readFlatGeobuf(bytes, reading);
  if (format === 'parquet') return (await import('./parquet.ts')).readParquet(bytes, reading);
  return readText(bytes, reading);
}

const stemOf = (name: string): string => name.replace(/\.[^./]*$/, '');

/** In order of preference. */
const ZIPPED = [
  /\.shp$/i,
  /\.kml$/i,
  /\.(fgb|(geo)?parquet|(geo|topo)json[ls]?)$/i,
  /\.((nd)?jsonl?|[ct]sv|wkt|poly)$/i,
];

async function readZip(bytes: Uint8Array, reading: Reading): Promise<Layer> {
  const { uri, source } = reading;
  const zip = new (await import('./zip.ts')).Zip(bytes, uri);
  const files = ZIPPED.map((kind) => zip.names.filter((name) => kind.test(name))).find((found) => found.length > 0);
  if (!files)
    throw refusal(uri, `the zip holds no Shapefile or other region file, among ${listNames(zip.names) || 'none'}`);

  const isShapefile = ZIPPED[0].test(files[0]);
  const bare = files.map((name) => stemOf(name).replace(/.*\//, ''));
  const layers = new Set(bare).size === files.length ? bare : files.map(stemOf);
  const fileOf = (layer: string) => files[layers.indexOf(layer)];
  const wanted = source.radius === undefined ? [5] : [1, 5, 8];
  const holdsRegions = (layer: string) =>
    !isShapefile || layers.length === 1 || wanted.includes(zip.read(fileOf(layer))[32] % 10);
  // A lone file that is no Shapefile may have layers of its own.
  const name = isShapefile || layers.length > 1 ? chooseLayer(reading, layers, holdsRegions) : undefined;
  const file = name === undefined ? files[0] : fileOf(name);
  const sibling: Sibling = async (extension) => {
    const found = findName(zip.names, `${stemOf(file)}.${extension}`);
    return found === undefined ? undefined : zip.read(found);
  };
  const layer = await readFile(
    zip.read(file),
    sibling,
    name === undefined ? reading : { ...reading, source: { ...source, layer: undefined } },
  );
  return { ...layer, name: name ?? layer.name };
}

function storedSibling(storage: Storage, uri: string): Sibling {
  const web = /^https:/i.test(uri);
  const [, path, query = ''] = (web && /^([^?]*)(\?.*)?$/s.exec(uri)) || ['', uri];
  const stem = stemOf(path);
  const absent = (error: unknown): undefined => {
    if (!(error instanceof TrixelError && error.kind === 'not-found')) throw error;
  };
  return async (extension) => {
    for (const spelling of [extension, extension.toUpperCase()]) {
      const file = await storage.open(`${stem}.${spelling}${query}`).catch(absent);
      if (file) return readWhole(file);
    }
    if (web) return undefined;
    const anyCase = [...extension].map((letter) => `[${letter}${letter.toUpperCase()}]`).join('');
    // A storage that cannot list has no other spelling to offer.
    const files = await storage.list(`${stem.replace(/[^/]*$/, '')}*.${anyCase}`).catch(() => []);
    const file = files.find((other) => stemOf(other.uri).toLowerCase() === stem.toLowerCase());
    return file && readWhole(file);
  };
}

/** What the file declares comes first, unless it is unknown and the user has given another. */
export async function conversionOf({ crs }: Layer, { uri, source, warn }: Reading): Promise<Crs | undefined> {
  if (crs === undefined) return source.crs === undefined ? undefined : openCrs(source.crs, uri);
  if (source.crs === undefined) return openCrs(crs, uri);
  const given = await openCrs(source.crs, uri);
  const declared = await openCrs(crs, uri).catch(() => given);
  if (declared?.name !== given?.name) {
    warn(
      `it declares the coordinate system ${quoted(declared?.name ?? 'WGS 84')}, so ${quoted(source.crs)} was not used`,
    );
  }
  return declared;
}

/** `named` is how many features each finding of the report names; a few if absent. */
export async function loadRegions(
  { source, edges, antimeridian }: Pick<RegionIndexSpec, 'source' | 'edges' | 'antimeridian'>,
  storage: Storage,
  { named }: { named?: number } = {},
): Promise<LoadedRegions> {
  const file =
    source.uri === undefined ? memoryFile('inline regions', source.inline ?? '') : await storage.open(source.uri);
  const notes = new Set<string>();
  const reading: Reading = { uri: file.uri, source, edges, antimeridian, warn: (note) => notes.add(note) };
  const bytes = await readWhole(await expanded(file));
  const sibling = source.uri === undefined ? async () => undefined : storedSibling(storage, source.uri);
  const layer = await (binaryFormat(bytes) === 'zip' ? readZip(bytes, reading) : readFile(bytes, sibling, reading));
  if (source.layer !== undefined && layer.name === undefined)
    notes.add(`it has no layers, so ${quoted(source.layer)} was not used`);
  const conversion = await conversionOf(layer, reading);
  return assemble(layer, { ...source, uri: file.uri, edges, antimeridian, conversion, notes, named });
}
