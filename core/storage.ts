// Files, wherever they are kept. services/runtime/storage implements this for each kind of uri.
import { TrixelError } from './errors.ts';
import { copyBytes } from './formats/bytes.ts';
import { LIMITS, MIB } from './limits.ts';

export interface ByteReader {
  /** Fills the start of `target` and says how far. Only the end gives 0. */
  read(target: Uint8Array): Promise<number>;
  close(): Promise<void>;
}

export interface StoredFile {
  /** Names the file in messages, so it holds no password or signature. */
  readonly uri: string;
  /** Absent when the file can only be read from its start: a pipe, or a stream being expanded. */
  readonly size?: number;
  /** Changes when the content does. */
  readonly version?: string;
  /** True of a pipe: its bytes can be read once. */
  readonly once?: boolean;
  /** Bytes [start, end). A range needs `size`. */
  reader(start?: number, end?: number): Promise<ByteReader>;
  /** The first bytes, fewer only if the file is shorter. On a pipe they are kept for the reader. */
  head(length: number): Promise<Uint8Array>;
}

/** Nothing shows at the uri until `commit`. */
export interface FileWriter {
  /** `bytes` may be reused once the promise settles. */
  write(bytes: Uint8Array): Promise<void>;
  commit(): Promise<void>;
  abort(): Promise<void>;
}

export interface Storage {
  /** One file. Fails with `not-found` if there is none. */
  open(uri: string): Promise<StoredFile>;
  /** A file, the files of a folder, or those that match a glob, in order of name. Never empty. */
  list(uri: string): Promise<StoredFile[]>;
  create(uri: string): Promise<FileWriter>;
}

/** Runs of digits count as numbers, so that part-2 comes before part-10. */
export function inOrderOfName(names: readonly string[]): string[] {
  const keyed = names.map((name) => ({
    name,
    key: `${name.replace(/\d+/g, (digits) => digits.padStart(20, '0'))}\0${name}`,
  }));
  return keyed.sort((a, b) => (a.key < b.key ? -1 : 1)).map(({ name }) => name);
}

/** Reads until `target` is full or the bytes end. */
export async function fill(reader: ByteReader, target: Uint8Array): Promise<number> {
  let length = 0;
  while (length < target.length) {
    const read = await reader.read(target.subarray(length));
    if (read === 0) break;
    length += read;
  }
  return length;
}

/** Bytes [start, end), or as many of them as there are. A file with no size serves only a `start` of 0. */
export async function readRange(
  file: StoredFile,
  start: number,
  end: number,
  target = new Uint8Array(end - start),
): Promise<Uint8Array> {
  const reader = await (file.size === undefined ? file.reader() : file.reader(start, Math.min(end, file.size)));
  try {
    return target.subarray(0, await fill(reader, target.subarray(0, end - start)));
  } finally {
    await reader.close();
  }
}

/** Each piece is the caller's to keep. */
export async function* piecesOf(file: StoredFile, start?: number, end?: number): AsyncGenerator<Uint8Array> {
  const reader = await file.reader(start, end);
  try {
    for (;;) {
      const piece = Buffer.allocUnsafeSlow(MIB / 4);
      const length = await reader.read(piece);
      if (length === 0) return;
      yield piece.subarray(0, length);
    }
  } finally {
    await reader.close();
  }
}

export async function readWhole(file: StoredFile, most: number = LIMITS.fileInMemoryBytes): Promise<Uint8Array> {
  const tooLarge = () =>
    new TrixelError('limit', `${file.uri}: larger than the limit of ${most / MIB} MiB for a file held in memory`);
  if (file.size !== undefined) {
    if (file.size > most) throw tooLarge();
    return readRange(file, 0, file.size);
  }
  const pieces: Uint8Array[] = [];
  let length = 0;
  for await (const piece of piecesOf(file)) {
    length += piece.length;
    if (length > most) throw tooLarge();
    pieces.push(piece);
  }
  return Buffer.concat(pieces);
}

export function readerOf(source: AsyncIterable<Uint8Array> | Iterable<Uint8Array>): ByteReader {
  const pieces = Symbol.asyncIterator in source ? source[Symbol.asyncIterator]() : source[Symbol.iterator]();
  let rest: Uint8Array = new Uint8Array(0);
  return {
    async read(target) {
      while (rest.length === 0) {
        const next = await pieces.next();
        if (next.done) return 0;
        rest = next.value;
      }
      const length = Math.min(rest.length, target.length);
      copyBytes(rest.subarray(0, length), target);
      rest = rest.subarray(length);
      return length;
    },
    async close() {
      await pieces.return?.();
    },
  };
}

/** A file that can be read again and again. With a `size`, `reader` must honour ranges. */
export function storedFile(uri: string, size: number | undefined, reader: StoredFile['reader']): StoredFile {
  const file: StoredFile = {
    uri,
    size,
    reader,
    head: (length) => readRange(file, 0, Math.min(length, size ?? length)),
  };
  return file;
}

export function memoryFile(uri: string, content: Uint8Array | string): StoredFile {
  const bytes = typeof content === 'string' ? Buffer.from(content) : content;
  return storedFile(uri, bytes.length, async (start, end) => readerOf([bytes.subarray(start, end)]));
}

/** A file whose bytes pass once. `open` is called when they are first needed. */
export function pipedFile(uri: string, open: () => Promise<ByteReader>): StoredFile {
  let source: Promise<ByteReader> | undefined;
  let kept: Uint8Array = new Uint8Array(0);
  let taken = false;
  const opened = () => {
    if (taken) throw new TrixelError('usage', `${uri} can be read only once`);
    source ??= open();
    return source;
  };
  return {
    uri,
    once: true,
    async head(length) {
      if (length > kept.length) {
        const longer = new Uint8Array(length);
        longer.set(kept);
        kept = longer.subarray(0, kept.length + (await fill(await opened(), longer.subarray(kept.length))));
      }
      return kept.subarray(0, length);
    },
    async reader() {
      const rest = await opened();
      const start = readerOf([kept]);
      taken = true;
      return { read: async (target) => (await start.read(target)) || rest.read(target), close: () => rest.close() };
    },
  };
}

/** The file as `transform` turns it. That has no size and is read from its start. */
export function transformedFile(
  file: StoredFile,
  transform: (pieces: AsyncIterable<Uint8Array>) => AsyncIterable<Uint8Array>,
): StoredFile {
  const open = async () => readerOf(transform(piecesOf(file)));
  return file.once ? pipedFile(file.uri, open) : storedFile(file.uri, undefined, open);
}
