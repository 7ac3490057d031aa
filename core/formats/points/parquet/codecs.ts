import type { CompressionCodec } from 'hyparquet';
import { expandSnappy } from './snappy.ts';

/** Gives just `length` bytes, or throws. `room` offers memory for them. */
export type Expand = (input: Uint8Array, length: number, room: (length: number) => Uint8Array) => Uint8Array;

async function load(codec: CompressionCodec): Promise<Expand> {
  switch (codec) {
    case 'UNCOMPRESSED':
      return (input) => input;
    case 'SNAPPY':
      return (input, length, room) => {
        const output = room(length);
        expandSnappy(input, output);
        return output;
      };
    case 'GZIP':
    case 'BROTLI': {
      const { gunzipSync, brotliDecompressSync } = await import('node:zlib');
      const expand = codec === 'GZIP' ? gunzipSync : brotliDecompressSync;
      return (input, length) => expand(input, { maxOutputLength: length, chunkSize: length + 64 });
    }
    case 'ZSTD': {
      const { ZSTDDecoder } = await import('zstddec');
      const decoder = new ZSTDDecoder();
      await decoder.init();
      return (input, length) => decoder.decode(input, length);
    }
    case 'LZ4':
      return (await import('hyparquet-compressors')).decompressLz4;
    case 'LZ4_RAW':
      return (await import('hyparquet-compressors')).decompressLz4Raw;
    default:
      throw new Error(`its compression, ${codec ?? 'of an unknown kind'}, is not supported`);
  }
}

export async function expanderOf(codec: CompressionCodec): Promise<Expand> {
  const expand = await load(codec);
  return (input, length, room) => {
    // A page of nulls has no bytes, which is not a valid stream of any codec.
    if (length === 0) return new Uint8Array(0);
    const output = expand(input, length, room);
    if (output.length !== length) throw new Error('a page does not expand to its stated size');
    return new Uint8Array(output.buffer, output.byteOffset, length);
  };
}
