// FlatGeobuf, through the library's accessors. Its own reader rounds 64-bit ids and trusts every length.
import { ByteBuffer } from 'flatbuffers';
import { ColumnType } from 'flatgeobuf/lib/mjs/flat-geobuf/column-type.js';
import { Feature } from 'flatgeobuf/lib/mjs/flat-geobuf/feature.js';
import type { Geometry } from 'flatgeobuf/lib/mjs/flat-geobuf/geometry.js';
import { fromByteBuffer, type HeaderMeta } from 'flatgeobuf/lib/mjs/header-meta.js';
import { calcTreeSize } from 'flatgeobuf/lib/mjs/packedrtree.js';
import { refusal } from '../../errors.ts';
import { LIMITS } from '../../limits.ts';
import { bufferOf } from '../bytes.ts';
import type { CrsDefinition } from '../crs.ts';
import { type JsonObject, nestedTooDeep } from '../json.ts';
import { shortestFloat } from '../points/parquet/numbers.ts';
import { curved, GEOMETRY_TYPES } from '../wkb.ts';
import { damaged, type Layer, type Reading, type SourceFeature, shapeOrFault } from './layer.ts';

const MAGIC_BYTES = 8;
const VERSION = 3;

/** Each type's width, and how to read it. The other types are a length and that many bytes. */
const SCALARS: Partial<Record<ColumnType, [number, (bytes: Buffer, at: number) => unknown]>> = {
  [ColumnType.Bool]: [1, (bytes, at) => bytes.readUInt8(at) !== 0],
  [ColumnType.Byte]: [1, (bytes, at) => bytes.readInt8(at)],
  [ColumnType.UByte]: [1, (bytes, at) => bytes.readUInt8(at)],
  [ColumnType.Short]: [2, (bytes, at) => bytes.readInt16LE(at)],
  [ColumnType.UShort]: [2, (bytes, at) => bytes.readUInt16LE(at)],
  [ColumnType.Int]: [4, (bytes, at) => bytes.readInt32LE(at)],
  [ColumnType.UInt]: [4, (bytes, at) => bytes.readUInt32LE(at)],
  [ColumnType.Long]: [8, (bytes, at) => bytes.readBigInt64LE(at)],
  [ColumnType.ULong]: [8, (bytes, at) => bytes.readBigUInt64LE(at)],
  [ColumnType.Float]: [4, (bytes, at) => shortestFloat(bytes.readFloatLE(at))],
  [ColumnType.Double]: [8, (bytes, at) => bytes.readDoubleLE(at)],
};

function sized(bytes: Buffer, at: number): Buffer {
  const end = at + 4 > bytes.length ? at + 4 : at + 4 + bytes.readUInt32LE(at);
  if (end > bytes.length) throw new RangeError('a record runs past the end');
  return bytes.subarray(at, end);
}

function propertiesOf(feature: Feature, { columns }: HeaderMeta): JsonObject {
  const bytes = bufferOf(feature.propertiesArray() ?? new Uint8Array(0));
  const entries: [string, unknown][] = [];
  for (let at = 0; at + 1 < bytes.length; ) {
    const column = columns?.[bytes.readUInt16LE(at)];
    if (!column) throw new RangeError('a property has no column');
    const scalar = SCALARS[column.type];
    const value = scalar ? bytes.subarray(at + 2) : sized(bytes, at + 2);
    if (scalar) entries.push([column.name, scalar[1](value, 0)]);
    else entries.push([column.name, column.type === ColumnType.Binary ? value.subarray(4) : value.toString('utf8', 4)]);
    at += 2 + (scalar?.[0] ?? value.length);
  }
  return Object.fromEntries(entries);
}

/** All lengths together must fit in the record's bytes, so that parts which point at each other cannot multiply. */
function geometryOf(root: Geometry, rootType: number, recordBytes: number): unknown {
  let left = recordBytes;
  const list = <T>(length: number, bytes: number, item: (index: number) => T): T[] => {
    left -= length * bytes;
    if (length < 0 || left < 0) throw new RangeError('a list is longer than its record');
    return Array.from({ length }, (_, index) => item(index));
  };
  const read = (geometry: Geometry, known: number, depth: number): unknown => {
    if (depth > LIMITS.nesting) throw nestedTooDeep();
    const type = GEOMETRY_TYPES[known || geometry.type()];
    if (type === undefined) throw curved();
    if (type === 'MultiPolygon' || type === 'GeometryCollection') {
      const partType = type === 'MultiPolygon' ? GEOMETRY_TYPES.indexOf('Polygon') : 0;
      const geometries = list(geometry.partsLength(), 4, (part) =>
        read(geometry.parts(part) as Geometry, partType, depth + 1),
      );
      return geometries.length > 0 ? { type: 'GeometryCollection', geometries } : { type, coordinates: [], geometries };
    }
    const positions = list(geometry.xyLength() >> 1, 16, (vertex) => [
      geometry.xy(2 * vertex),
      geometry.xy(2 * vertex + 1),
    ]);
    if (type !== 'Polygon') return { type: type === 'Point' ? 'MultiPoint' : type, coordinates: positions };
    const ends = list(geometry.endsLength(), 4, (ring) => geometry.ends(ring) as number);
    if (ends.some((end, ring) => end < ends[ring - 1] || end > positions.length))
      throw new RangeError('a ring has no end');
    return {
      type,
      coordinates: ends.length > 0 ? ends.map((end, ring) => positions.slice(ends[ring - 1], end)) : [positions],
    };
  };
  return read(root, rootType, 1);
}

function crsOf({ crs }: HeaderMeta): CrsDefinition | undefined {
  if (!crs) return undefined;
  const code = crs.code || crs.code_string;
  const named = code ? `${crs.org || 'EPSG'}:${code}` : undefined;
  return (named?.toUpperCase().startsWith('EPSG') ? named : crs.wkt) || named;
}

export function readFlatGeobuf(file: Uint8Array, { uri }: Reading): Layer {
  const bytes = bufferOf(file);
  if (bytes.toString('latin1', 0, 3) !== 'fgb') throw refusal(uri, 'it does not start as a FlatGeobuf file does');
  if (bytes[3] > VERSION) throw refusal(uri, `it is FlatGeobuf version ${bytes[3]}, and only ${VERSION} is read`);
  let header: HeaderMeta;
  let at = MAGIC_BYTES;
  try {
    const record = sized(bytes, at);
    header = fromByteBuffer(new ByteBuffer(record));
    const { indexNodeSize, featuresCount } = header;
    at += record.length + (indexNodeSize > 0 && featuresCount > 0 ? calcTreeSize(featuresCount, indexNodeSize) : 0);
  } catch (cause) {
    throw damaged(uri, 'FlatGeobuf file', cause);
  }

  function* features(): Generator<SourceFeature> {
    try {
      for (let count = 0; at < bytes.length || count < header.featuresCount; count++) {
        const record = sized(bytes, at);
        at += record.length;
        const feature = Feature.getSizePrefixedRootAsFeature(new ByteBuffer(record));
        const root = feature.geometry();
        const shape = shapeOrFault(uri, () => ({
          geometry: root && geometryOf(root, header.geometryType, record.length),
        }));
        yield { properties: propertiesOf(feature, header), ...shape };
      }
    } catch (cause) {
      throw damaged(uri, 'FlatGeobuf file', cause);
    }
  }
  return { format: 'flatgeobuf', crs: crsOf(header), features: features() };
}
