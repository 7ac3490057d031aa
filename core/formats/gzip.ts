import { messageOf, TrixelError } from '../errors.ts';
import { MIB } from '../limits.ts';
import { type StoredFile, transformedFile } from '../storage.ts';

/** The file itself, or what it expands to if it is gzipped. */
export async function expanded(file: StoredFile): Promise<StoredFile> {
  const [first, second] = await file.head(2);
  if (first !== 0x1f || second !== 0x8b) return file;
  const [{ createGunzip }, { pipeline }] = await Promise.all([import('node:zlib'), import('node:stream')]);
  return transformedFile(file, async function* (pieces) {
    try {
      // A failure reaches us through the iterator, so the callback has nothing to do.
      yield* pipeline(pieces, createGunzip({ chunkSize: MIB / 4 }), () => {});
    } catch (cause) {
      if (cause instanceof TrixelError) throw cause;
      throw new TrixelError('input', `${file.uri}: the gzip data is cut or damaged (${messageOf(cause)})`, { cause });
    }
  });
}
