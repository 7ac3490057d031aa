import { viewOf } from '../../core/formats/bytes.ts';
import { ByteSink } from '../../core/formats/output/byte-sink.ts';
import { BAD_POINT, NO_REGION, type RegionIndex } from '../../core/index/region-index.ts';
import type { Positions } from '../../core/partition/sample.ts';
import { checkResponseSize } from '../runtime/grpc/transport.ts';
import { bytesTag, fieldPieces, writeVarint } from '../runtime/grpc/wire.ts';
import { type ClassifyRequest, RESPONSE } from './messages.ts';

export interface Answer {
  /** A ClassifyResponse. */
  readonly response: Uint8Array;
  readonly points: number;
  readonly badPoints: number;
}

/** Points at a time. With all matches there are fewer, since each may be in thousands of regions. */
const BLOCK = 16_384;
const BLOCK_FOR_ALL = 1024;
/** In zigzag form. */
const NO_REGION_CODE = 1;
const BAD_POINT_CODE = 3;
const WORD = 4;

/** A varint's bytes as one word. Four bytes hold the zigzag form of 134 million places, which no index reaches. */
function varintWord(value: number): number {
  return value < 128 ? value : (value & 127) | 128 | (varintWord(value >>> 7) << 8);
}

/** A whole word is written and the surplus overwritten, since a branch on the length would be unpredictable. */
function writeCode(view: DataView, at: number, code: number): number {
  view.setInt32(at, code, true);
  return (at + 4 - (Math.clz32(code | 1) >> 3)) | 0;
}

/** Turns a request's bytes into its response's, for one version of the regions, on one thread. */
export class Responder {
  readonly #index: RegionIndex;
  readonly #digest: Uint8Array;
  readonly #found = new Int32Array(BLOCK);
  /**
   * By region number plus two, so that a bad point and no region have places too: the bytes that the response
   * holds for it, as a little-endian word, or -1 while this response has not used it. A bad point's stays -1, so
   * that each is counted.
   */
  readonly #codes: Int32Array;
  /** The regions that this response has used, in order. */
  readonly #used: Int32Array;
  #usedCount = 0;
  /** Each region's id as a field, end to end. */
  readonly #idFields: DataView;
  readonly #idStarts: Uint32Array;
  readonly #ids = new ByteSink();
  readonly #regions = new ByteSink();
  readonly #offsets = new ByteSink();
  #badPoints = 0;

  constructor(index: RegionIndex, digest: string) {
    const { ids } = index.regions;
    this.#index = index;
    this.#digest = Buffer.from(digest);
    this.#codes = new Int32Array(ids.length + 2).fill(-1);
    this.#codes[NO_REGION + 2] = NO_REGION_CODE;
    this.#idStarts = new Uint32Array(ids.length + 1);
    this.#used = new Int32Array(ids.length);
    const fields = Buffer.alloc(ids.reduce((sum, id) => sum + Buffer.byteLength(id) + 6, WORD));
    this.#idFields = viewOf(fields);
    for (const [region, id] of ids.entries()) {
      const tagged = writeVarint(fields, this.#idStarts[region], bytesTag(RESPONSE.regionIds));
      const text = writeVarint(fields, tagged, Buffer.byteLength(id));
      this.#idStarts[region + 1] = text + fields.write(id, text);
    }
  }

  respond(request: Omit<ClassifyRequest, 'index'>): Answer {
    while (this.#usedCount > 0) this.#codes[this.#used[--this.#usedCount] + 2] = -1;
    this.#ids.length = this.#regions.length = this.#offsets.length = this.#badPoints = 0;
    if (request.matches === 'all') this.#writeAll(request);
    else this.#writeFirst(request);
    this.#writeIds();
    const response = Buffer.concat([
      ...fieldPieces(RESPONSE.key, Buffer.from(request.key)),
      this.#ids.written(),
      ...fieldPieces(RESPONSE.regions, this.#regions.written()),
      ...fieldPieces(RESPONSE.digest, this.#digest),
      ...fieldPieces(RESPONSE.offsets, this.#offsets.written()),
    ]);
    checkResponseSize(response.length);
    return { response, points: request.lon.length, badPoints: this.#badPoints };
  }

  #writeFirst({ lon, lat }: Positions): void {
    for (let start = 0; start < lon.length; start += BLOCK) {
      const end = Math.min(start + BLOCK, lon.length);
      const found = this.#found.subarray(0, end - start);
      this.#index.first(lon.subarray(start, end), lat.subarray(start, end), found);
      this.#writeRegions(found);
    }
  }

  #writeAll({ lon, lat }: Positions): void {
    for (let start = 0, before = 0; start < lon.length; start += BLOCK_FOR_ALL) {
      const count = Math.min(BLOCK_FOR_ALL, lon.length - start);
      const { offsets, regions } = this.#index.all(
        lon.subarray(start, start + count),
        lat.subarray(start, start + count),
      );
      const field = this.#offsets;
      field.reserve(5 * count);
      for (let point = 0; point < count; point++)
        field.length = writeVarint(field.bytes, field.length, before + offsets[point]);
      this.#writeRegions(regions.subarray(0, offsets[count]));
      before += offsets[count];
    }
  }

  #writeRegions(regions: Int32Array): void {
    const codes = this.#codes;
    checkResponseSize(this.#regions.length + regions.length);
    this.#regions.reserve(4 * regions.length);
    const { view } = this.#regions;
    let at = this.#regions.length | 0;
    let place = 0;
    // Where a load must wait for every store before it, as on most cloud machines, four at a time are quicker.
    for (; place + 4 <= regions.length; place += 4) {
      let first = codes[regions[place] + 2];
      let second = codes[regions[place + 1] + 2];
      let third = codes[regions[place + 2] + 2];
      let fourth = codes[regions[place + 3] + 2];
      if ((first | second | third | fourth) < 0) {
        first = this.#codeOf(regions[place]);
        second = this.#codeOf(regions[place + 1]);
        third = this.#codeOf(regions[place + 2]);
        fourth = this.#codeOf(regions[place + 3]);
      }
      at = writeCode(view, writeCode(view, writeCode(view, writeCode(view, at, first), second), third), fourth);
    }
    for (; place < regions.length; place++) at = writeCode(view, at, this.#codeOf(regions[place]));
    this.#regions.length = at;
  }

  #codeOf(region: number): number {
    if (region === BAD_POINT) {
      this.#badPoints++;
      return BAD_POINT_CODE;
    }
    const code = this.#codes[region + 2];
    return code < 0 ? this.#use(region) : code;
  }

  #use(region: number): number {
    const code = varintWord(2 * this.#usedCount);
    this.#used[this.#usedCount++] = region;
    this.#codes[region + 2] = code;
    return code;
  }

  #writeIds(): void {
    const [used, starts, fields] = [this.#used.subarray(0, this.#usedCount), this.#idStarts, this.#idFields];
    let size = 0;
    for (let place = 0; place < used.length; place++) size += starts[used[place] + 1] - starts[used[place]];
    this.#ids.reserve(size);
    const { view } = this.#ids;
    for (let place = 0, at = 0; place < used.length; place++) {
      const start = starts[used[place]];
      const length = starts[used[place] + 1] - start;
      // Ids are a few bytes long, where a loop over words is quicker than a call to copy.
      for (let done = 0; done < length; done += WORD)
        view.setInt32(at + done, fields.getInt32(start + done, true), true);
      at += length;
    }
    this.#ids.length = size;
  }
}
