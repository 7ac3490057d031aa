// An OpenStreetMap PBF file as an input. Its rows are its nodes, and each batch's `source` is the whole block.
// The file is a run of frames: a length, a header that gives the type and size of a blob, and that blob.
import { inflateSync } from 'node:zlib';
import { messageOf, quoted, TrixelError } from '../../errors.ts';
import { MIB } from '../../limits.ts';
import { type ByteReader, fill, type StoredFile } from '../../storage.ts';
import { bufferOf, viewOf } from '../bytes.ts';
import type { Column } from '../columns.ts';
import type { Chunk, ChunkRequest, DecodedBatch, PointFormat } from '../points/format.ts';
import { RowError } from '../points/row-error.ts';
import { eachField, OsmBlock, readBytes } from './block.ts';

/** The format's own limits. */
const MOST_HEADER_BYTES = 64 * 1024;
const MOST_BLOB_BYTES = 32 * MIB;

const HEADER = { type: 1, blobSize: 3 };
const BLOB = { raw: 1, zlib: 3 };
const OTHER_COMPRESSIONS: Record<number, string> = { 4: 'LZMA', 5: 'bzip2', 6: 'LZ4', 7: 'Zstandard' };
const REQUIRED_FEATURE = 4;
const KNOWN_FEATURES = ['OsmSchema-V0.6', 'DenseNodes'];

interface Frame {
  readonly type: string;
  readonly blob: Uint8Array;
}

const unread = (what: string, mend: string): RowError =>
  new RowError('input', 0, `${what}, which is not read; rewrite the file with osmium ${mend}`);

const damage = (cause: unknown): string => `the PBF file is damaged (${messageOf(cause)})`;

const tooLarge = (): RowError =>
  new RowError('limit', 0, `the block is damaged, or larger than the limit of ${MOST_BLOB_BYTES / MIB} MiB`);

function expand(blob: Uint8Array): Uint8Array {
  let bytes: Uint8Array | undefined;
  eachField(blob, (field, reader) => {
    if (field === BLOB.raw) bytes = readBytes(reader);
    else if (field === BLOB.zlib) bytes = inflateSync(readBytes(reader), { maxOutputLength: MOST_BLOB_BYTES });
    else if (field in OTHER_COMPRESSIONS) throw unread(`it is compressed with ${OTHER_COMPRESSIONS[field]}`, 'cat');
  });
  if (!bytes) throw new RangeError('a block is empty');
  return bytes;
}

function checkFeatures(header: Uint8Array): void {
  eachField(header, (field, reader) => {
    if (field !== REQUIRED_FEATURE) return;
    const feature = bufferOf(readBytes(reader)).toString();
    if (feature === 'HistoricalInformation') throw unread('it holds the history of edits', 'time-filter');
    if (!KNOWN_FEATURES.includes(feature)) throw unread(`it needs the feature ${quoted(feature)}`, 'cat');
  });
}

/** Undefined for a frame that holds no data. */
function blockOf({ type, blob }: Frame): OsmBlock | undefined {
  try {
    if (type === 'OSMHeader') checkFeatures(expand(blob));
    return type === 'OSMData' ? new OsmBlock(expand(blob)) : undefined;
  } catch (cause) {
    if ((cause as NodeJS.ErrnoException).code === 'ERR_BUFFER_TOO_LARGE') throw tooLarge();
    throw cause instanceof RowError ? cause : new RowError('input', 0, damage(cause));
  }
}

/** Undefined at the end of the file. */
async function readFrame(
  reader: ByteReader,
  allocate: ChunkRequest['allocate'],
): Promise<{ frame: Frame; length: number } | undefined> {
  const whole = async (target: Uint8Array): Promise<Uint8Array> => {
    if ((await fill(reader, target)) === target.length) return target;
    throw new RowError('input', 0, 'the PBF file is cut: it ends inside this block');
  };
  const start = new Uint8Array(4);
  if ((await reader.read(start.subarray(0, 1))) === 0) return undefined;
  await whole(start.subarray(1));
  const headerSize = viewOf(start).getUint32(0);
  if (headerSize > MOST_HEADER_BYTES) throw new RangeError(`a block's header claims ${headerSize} bytes`);

  let [type, size] = ['', 0];
  eachField(await whole(new Uint8Array(headerSize)), (field, header) => {
    if (field === HEADER.type) type = bufferOf(readBytes(header)).toString();
    else if (field === HEADER.blobSize) size = header.readVarint();
  });
  if (size > MOST_BLOB_BYTES) throw tooLarge();
  if (!(size > 0)) throw new RangeError(`a block claims ${size} bytes`);
  // The format allows for other types, but no writer makes any, and to pass one over could hide a damaged name.
  if (type !== 'OSMHeader' && type !== 'OSMData') throw new RangeError(`a block has the type ${quoted(type)}`);
  return { frame: { type, blob: await whole(allocate(size)) }, length: start.length + headerSize + size };
}

async function* chunksOf(file: StoredFile, { span, count, allocate }: ChunkRequest): AsyncGenerator<Chunk<Frame>> {
  const reader = await file.reader(span?.start, span?.end);
  let start = span?.start ?? 0;
  const placed = (cause: unknown): never => {
    if (cause instanceof TrixelError && !(cause instanceof RowError)) throw cause;
    const reason = cause instanceof RowError ? cause.message : damage(cause);
    throw new TrixelError('input', `${file.uri}, the block at byte ${start}: ${reason}`, { cause });
  };
  const next = async (): Promise<Chunk<Frame> | undefined> => {
    const read = await readFrame(reader, allocate);
    if (!read) return undefined;
    const end = start + read.length;
    const size = count ? { rows: blockOf(read.frame)?.ids.length ?? 0, places: 1 } : undefined;
    return { start, end, data: read.frame, size, progress: file.size && end / file.size };
  };
  try {
    for (let chunk = await next().catch(placed); chunk; chunk = await next().catch(placed)) {
      yield chunk;
      start = chunk.end;
    }
  } finally {
    await reader.close();
  }
}

function batchOf(block: OsmBlock): DecodedBatch {
  const column = (index: number): Column => ({
    kind: 'number',
    values: [block.lon, block.lat][index - 1] ?? new Float64Array(block.ids),
  });
  return {
    length: block.ids.length,
    lon: block.lon.slice(),
    lat: block.lat.slice(),
    source: block,
    column,
    place: () => 0,
    fault: (row) => `the node ${block.ids[row]} has no position`,
  };
}

export const osmPoints: PointFormat<object, Frame> = {
  open: async (file) => ({
    layout: {
      format: 'osm',
      uri: file.uri,
      columns: [
        { name: 'id', type: 'integer' },
        { name: 'lon', type: 'number' },
        { name: 'lat', type: 'number' },
      ],
      roles: { id: 0, lon: 1, lat: 2 },
      placeName: 'block',
      details: {},
    },
    cuttable: file.size !== undefined,
    chunks: (request) => chunksOf(file, request),
  }),
  async *decode(_layout, frame) {
    const block = blockOf(frame);
    if (block) yield batchOf(block);
    return 1;
  },
};
