// Text in any encoding becomes UTF-8 here, so that no reader has to know of another.
import { isUtf8 } from 'node:buffer';
import { quoted, TrixelError } from '../errors.ts';
import { type StoredFile, transformedFile } from '../storage.ts';
import { bufferOf } from './bytes.ts';

export interface TextOptions {
  readonly encoding?: string;
}

/** The length of a UTF-8 byte-order mark at the start: 3 or 0. */
export function markLength(bytes: Uint8Array): number {
  return bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf ? 3 : 0;
}

/** What a byte-order mark says, or the zero bytes of wide text that starts in ASCII. */
function wideEncoding([a, b, c, d]: Uint8Array): string | undefined {
  const little = (a === 0xff && b === 0xfe) || (a > 0 && b === 0 && d === 0);
  if (little) return c === 0 && d === 0 ? 'utf-32le' : 'utf-16le';
  if (a === 0 && b === 0) return d > 0 ? 'utf-32be' : undefined;
  return (a === 0xfe && b === 0xff) || (a === 0 && c === 0) ? 'utf-16be' : undefined;
}

/** The encoding to convert from, if any. What the file marks outranks the setting. */
function foreignEncoding(head: Uint8Array, { encoding }: TextOptions): string | undefined {
  if (markLength(head) > 0) return undefined;
  return wideEncoding(head) ?? (encoding === undefined || /^utf-?8$/i.test(encoding) ? undefined : encoding);
}

async function decoderFor(encoding: string, uri: string) {
  const { default: iconv } = await import('iconv-lite');
  if (iconv.encodingExists(encoding)) return iconv.getDecoder(encoding);
  throw new TrixelError('usage', `${uri}: the encoding ${quoted(encoding)} is unknown; try a name like windows-1252`);
}

/** The file as UTF-8. One that already is comes back as it is, with any byte-order mark. */
export async function openText(file: StoredFile, options: TextOptions): Promise<StoredFile> {
  const encoding = foreignEncoding(await file.head(4), options);
  if (encoding === undefined) return file;
  return transformedFile(file, async function* (pieces) {
    const decoder = await decoderFor(encoding, file.uri);
    for await (const piece of pieces) yield Buffer.from(decoder.write(bufferOf(piece)));
    yield Buffer.from(decoder.end() ?? '');
  });
}

export const LEGACY_WARNING =
  'some text is not UTF-8 and was read as windows-1252; if letters look wrong, set --encoding (encoding in a resource)';

/**
 * The bytes themselves if they are UTF-8. Otherwise a copy in which each line that is not has been read as
 * Windows-1252: no code page can be told from its bytes, and numbers read the same in all of them.
 */
export async function asUtf8(bytes: Uint8Array, warn: (message: string) => void): Promise<Uint8Array> {
  if (isUtf8(bytes)) return bytes;
  warn(LEGACY_WARNING);
  const decoder = await decoderFor('windows-1252', '');
  const lines: Uint8Array[] = [];
  const text = bufferOf(bytes);
  for (let start = 0; start < text.length; ) {
    const end = text.indexOf(10, start) + 1 || text.length;
    const line = text.subarray(start, end);
    lines.push(isUtf8(line) ? line : Buffer.from(decoder.write(line)));
    start = end;
  }
  return Buffer.concat(lines);
}

/** A whole file's text, with no byte-order mark. */
export async function decodeText(
  bytes: Uint8Array,
  uri: string,
  options: TextOptions,
  warn: (message: string) => void,
): Promise<string> {
  const encoding = foreignEncoding(bytes, options);
  if (encoding === undefined) return bufferOf(await asUtf8(bytes.subarray(markLength(bytes)), warn)).toString();
  const decoder = await decoderFor(encoding, uri);
  return decoder.write(bufferOf(bytes)) + (decoder.end() ?? '');
}
