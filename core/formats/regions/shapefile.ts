// Esri's Shapefile. Read here because the usual library finds holes by ring direction, rounds long ids and takes a
// cut file for a short one.
import { counted, refusal } from '../../errors.ts';
import { bufferOf } from '../bytes.ts';
import { decodeText } from '../text.ts';
import { readDbf } from './dbf.ts';
import { type Layer, type Reading, type Ring, type SourceFeature, shapeOrFault } from './layer.ts';
import { checkFeatures, checkVertices } from './limits.ts';
import { nestRings } from './nesting.ts';

const HEADER_BYTES = 100;
const DAMAGED = { fault: 'its record is damaged' };

/** The file beside the .shp that has this extension, in any letter case. */
export type Sibling = (extension: string) => Promise<Uint8Array | undefined>;

function ringAt(record: Buffer, start: number, vertices: number): Ring {
  const ring: Ring = [];
  for (let index = 0; index < 2 * vertices; index++) ring.push(record.readDoubleLE(start + 8 * index));
  return ring;
}

function polygonsOf(record: Buffer, reading: Reading): SourceFeature {
  if (record.length < 44) return DAMAGED;
  const parts = record.readUInt32LE(36);
  const vertices = record.readUInt32LE(40);
  const first = 44 + 4 * parts;
  if (first + 16 * vertices > record.length) return DAMAGED;
  checkVertices(vertices);
  const rings: Ring[] = [];
  for (let part = 0; part < parts; part++) {
    const start = record.readUInt32LE(44 + 4 * part);
    const end = part + 1 < parts ? record.readUInt32LE(48 + 4 * part) : vertices;
    if (start > end || end > vertices) return DAMAGED;
    if (start < end) rings.push(ringAt(record, first + 16 * start, end - start));
  }
  return { polygons: nestRings(rings, reading.antimeridian) };
}

function pointsOf(record: Buffer, first: number, count: number): SourceFeature {
  if (first + 16 * count > record.length) return DAMAGED;
  const coordinates = Array.from({ length: count }, (_, point) => ringAt(record, first + 16 * point, 1));
  return { geometry: { type: 'MultiPoint', coordinates } };
}

function shapeOf(record: Buffer, reading: Reading): SourceFeature {
  const type = record.readUInt32LE(0);
  if (type === 0) return {};
  if (type === 31) return { fault: 'it is a MultiPatch, where polygons are needed' };
  // The tens say whether heights or measures follow.
  switch (type < 30 && type % 10) {
    case 1:
      return pointsOf(record, 4, 1);
    case 3:
      return { geometry: { type: 'LineString' } };
    case 5:
      return polygonsOf(record, reading);
    case 8:
      return record.length < 40 ? DAMAGED : pointsOf(record, 40, record.readUInt32LE(36));
    default:
      return DAMAGED;
  }
}

function recordsOf(shp: Buffer, uri: string): Buffer[] {
  if (shp.length < 4 || shp.readInt32BE(0) !== 9994) throw refusal(uri, 'it does not start as a Shapefile does');
  const end = shp.length < HEADER_BYTES ? HEADER_BYTES : 2 * shp.readUInt32BE(24);
  if (end > shp.length) throw refusal(uri, `the Shapefile is cut: it has ${shp.length} of its ${end} bytes`);
  const records: Buffer[] = [];
  for (let at = HEADER_BYTES; at < end; ) {
    const length = at + 12 <= end ? 2 * shp.readUInt32BE(at + 4) : 0;
    if (length < 4 || at + 8 + length > end)
      throw refusal(uri, `the Shapefile is damaged at feature ${records.length}`);
    at += 8 + length;
    checkFeatures(records.push(shp.subarray(at - length, at)), uri);
  }
  return records;
}

export async function readShapefile(shp: Uint8Array, sibling: Sibling, reading: Reading): Promise<Layer> {
  const { uri } = reading;
  if (/\.shx$/i.test(uri)) throw refusal(uri, "it is a Shapefile's index; give the .shp");
  const shapes = recordsOf(bufferOf(shp), uri);
  const dbf = await sibling('dbf');
  if (!dbf) throw refusal(uri, 'its .dbf is missing; keep it beside the .shp, or give all the files in one zip');
  const textOf = async (extension: string) =>
    (await decodeText((await sibling(extension)) ?? new Uint8Array(0), uri, {}, () => {})).trim();
  const table = readDbf(bufferOf(dbf), await textOf('cpg'), reading);
  if (table.length !== shapes.length) {
    throw refusal(
      uri,
      `it has ${counted(shapes.length, 'shape')}, but its .dbf has ${counted(table.length, 'record')}`,
    );
  }
  const deleted = table.filter((properties) => !properties).length;
  if (deleted > 0) reading.warn(`passed over ${counted(deleted, 'feature')} that its .dbf marks as deleted`);

  function* features(): Generator<SourceFeature> {
    for (const [index, properties] of table.entries()) {
      if (properties) yield { properties, ...shapeOrFault(uri, () => shapeOf(shapes[index], reading)) };
    }
  }
  return { format: 'shapefile', crs: (await textOf('prj')) || undefined, features: features() };
}
