// The files of a zip, each expanded only when it is asked for.
import { crc32 } from 'node:zlib';
import { type UnzipFileInfo, unzipSync } from 'fflate';
import { quoted, refusal, TrixelError } from '../../errors.ts';
import { LIMITS, MIB } from '../../limits.ts';
import { bufferOf } from '../bytes.ts';
import { damaged } from './layer.ts';

const MOST_FILES = 100_000;
/** What macOS adds beside each file. */
const NOT_DATA = /(^|\/)(__MACOSX\/|\.[^/]*$)|\/$/;

export class Zip {
  readonly #bytes: Buffer;
  readonly #uri: string;
  readonly #files = new Map<string, UnzipFileInfo>();
  #expanded = 0;

  constructor(bytes: Uint8Array, uri: string) {
    this.#bytes = bufferOf(bytes);
    this.#uri = uri;
    let seen = 0;
    this.#unzip((file) => {
      if (++seen > MOST_FILES)
        throw new TrixelError('limit', `${uri}: more than the limit of ${MOST_FILES} files in a zip`);
      if (!NOT_DATA.test(file.name)) this.#files.set(file.name, file);
      return false;
    });
  }

  get names(): string[] {
    return [...this.#files.keys()];
  }

  read(name: string): Uint8Array {
    const { size, originalSize } = this.#files.get(name) as UnzipFileInfo;
    const bytes = this.#unzip((file) => {
      if (file.name !== name) return false;
      this.#expanded += originalSize;
      if (this.#expanded <= LIMITS.fileInMemoryBytes) return true;
      throw new TrixelError(
        'limit',
        `${this.#uri}: it expands past the limit of ${LIMITS.fileInMemoryBytes / MIB} MiB`,
      );
    })[name];
    // fflate neither checks a file's CRC nor tells it. The directory has it just before the size, or zip64's mark.
    const crc = crc32(bytes);
    const listed = [size, 0xffffffff].some(
      (after) => this.#bytes.lastIndexOf(Buffer.from(Uint32Array.of(crc, after).buffer)) >= 0,
    );
    if (listed) return bytes;
    throw refusal(this.#uri, `the zip is damaged or encrypted: ${quoted(name)} does not match its checksum`);
  }

  #unzip(filter: (file: UnzipFileInfo) => boolean): Record<string, Uint8Array> {
    try {
      return unzipSync(this.#bytes, { filter });
    } catch (cause) {
      throw damaged(this.#uri, 'zip', cause);
    }
  }
}
