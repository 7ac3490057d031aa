import { ByteSink } from '../../core/formats/output/byte-sink.ts';
import { BAD_POINT, type RegionIndex } from '../../core/index/region-index.ts';
import type { Positions } from '../../core/partition/sample.ts';
import { checkResponseSize } from '../runtime/grpc/transport.ts';
import { bytesTag, fieldPieces, writeVarint } from '../runtime/grpc/wire.ts';
import { type ClassifyRequest, decodeRequest, RESPONSE } from './messages.ts';

export interface Answer {
  /** A ClassifyResponse. */
  readonly response: Uint8Array;
  readonly points: number;
  readonly badPoints: number;
}

/** Points at a time. With all matches there are fewer, since each may be in thousands of regions. */
const BLOCK = 16_384;
const BLOCK_FOR_ALL = 1024;

/** A varint's bytes as one word. Four bytes hold the zigzag form of 134 million places, which no index reaches. */
function varintWord(value: number): number {
  return value < 128 ? value : (value & 127) | 128 | (varintWord(value >>> 7) << 8);
}

/** Turns a request's bytes into its response's, for one version of the regions, on one thread. */
export class Responder {
  readonly #index: RegionIndex;
  readonly #digest: Uint8Array;
  readonly #found = new Int32Array(BLOCK);
  /**
   * By region number plus two, so that a bad point and no region have places too: the bytes that the response
   * holds for it, as a little-endian word, or -1 while this response has not used it.
   */
  readonly #codes: Int32Array;
  readonly #used: number[] = [];
  /** Each region's id as a field, end to end. */
  readonly #idFields: Buffer;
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
    this.#codes.set([3, 1]);
    this.#idStarts = new Uint32Array(ids.length + 1);
    this.#idFields = Buffer.alloc(ids.reduce((sum, id) => sum + Buffer.byteLength(id) + 6, 0));
    for (const [region, id] of ids.entries()) {
      const tagged = writeVarint(this.#idFields, this.#idStarts[region], bytesTag(RESPONSE.regionIds));
      const text = writeVarint(this.#idFields, tagged, Buffer.byteLength(id));
      this.#idStarts[region + 1] = text + this.#idFields.write(id, text);
    }
  }

  answer(bytes: Uint8Array): Answer {
    return this.respond(decodeRequest(bytes));
  }

  respond(request: Omit<ClassifyRequest, 'index'>): Answer {
    for (const region of this.#used.splice(0)) this.#codes[region + 2] = -1;
    this.#ids.length = this.#regions.length = this.#offsets.length = this.#badPoints = 0;
    if (request.matches === 'all') this.#writeAll(request);
    else this.#writeFirst(request);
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
    let at = this.#regions.length;
    for (let place = 0; place < regions.length; place++) {
      const region = regions[place];
      let code = codes[region + 2];
      if (code < 0) code = this.#use(region);
      if (region === BAD_POINT) this.#badPoints++;
      // Whole words are written and the surplus overwritten, since a branch on the length would be unpredictable.
      view.setInt32(at, code, true);
      at += 4 - (Math.clz32(code | 1) >> 3);
    }
    this.#regions.length = at;
  }

  /** Adds the region to the response's ids, and gives its code. */
  #use(region: number): number {
    const end = this.#idStarts[region + 1];
    const ids = this.#ids;
    ids.reserve(end - this.#idStarts[region]);
    // Ids are a few bytes long, where a loop is quicker than a call to copy.
    for (let at = this.#idStarts[region]; at < end; at++) ids.bytes[ids.length++] = this.#idFields[at];
    this.#codes[region + 2] = varintWord(2 * (this.#used.push(region) - 1));
    return this.#codes[region + 2];
  }
}
