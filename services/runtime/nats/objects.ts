import picomatch from 'picomatch';
import { TrixelError } from '../../../core/errors.ts';
import {
  type FileWriter,
  readerOf,
  readWhole,
  type Storage,
  type StoredFile,
  storedFile,
} from '../../../core/storage.ts';
import { writeWhole } from '../storage/write.ts';
import type { Nats } from './connect.ts';
import { ObjectWriter, objectBytes } from './object-bytes.ts';
import { checkObjectName } from './object-name.ts';
import { type ObjectRecord, ObjectStream } from './object-stream.ts';
import { forEachOf, type Watch } from './streams.ts';

/** Users' files, what the stages of a query exchange, and built indexes. Each is also the scheme of its uris. */
export type BucketKind = 'store' | 'scratch' | 'snapshot';

export interface ObjectEntry {
  readonly name: string;
  readonly size: number;
  readonly modified: Date;
  /** A checksum: it changes when the content does. */
  readonly version: string;
}

export interface ObjectFile extends StoredFile {
  readonly size: number;
  readonly version: string;
}

/** No live writer is silent for this long. */
const ABANDONED_MILLISECONDS = 6 * 3600_000;

const entryOf = ({ name, size, mtime, digest }: ObjectRecord): ObjectEntry => ({
  name,
  size,
  modified: new Date(mtime),
  version: digest,
});

/** One of an installation's object stores. It is created by the first write. */
export class ObjectBucket implements Storage {
  readonly #stream: ObjectStream;

  constructor(nats: Nats, kind: BucketKind) {
    this.#stream = new ObjectStream(nats, kind);
  }

  async open(uri: string): Promise<ObjectFile> {
    const record = await this.#stream.record(checkObjectName(this.#nameIn(uri)));
    if (!record) throw new TrixelError('not-found', `${uri}: no such file in the object store`);
    return this.#fileOf(record);
  }

  async list(uri: string): Promise<ObjectFile[]> {
    const name = this.#nameIn(uri);
    const exact = name && (await this.#stream.record(name));
    if (exact) return [this.#fileOf(exact)];
    // As in a folder on disk, names that start with . or _ are notes of the tool that wrote it.
    const folder = name.replace(/(?<=[^/])$/, '/');
    const inFolder = (other: string) => other.startsWith(folder) && !/(^|\/)[._]/.test(other.slice(folder.length));
    const records = await this.#stream.records(/[*?[{]/.test(name) ? picomatch(name) : inFolder);
    if (records.length === 0) throw new TrixelError('not-found', `${uri}: no such file in the object store`);
    return records.map((record) => this.#fileOf(record));
  }

  async create(uri: string): Promise<FileWriter> {
    const name = checkObjectName(this.#nameIn(uri));
    await this.#stream.ensure();
    return new ObjectWriter(this.#stream, name);
  }

  put(name: string, bytes: Uint8Array): Promise<void> {
    return writeWhole(this, this.#stream.uriOf(name), [bytes]);
  }

  async get(name: string): Promise<Uint8Array> {
    const file = await this.open(this.#stream.uriOf(name));
    return readWhole(file, file.size);
  }

  async entry(name: string): Promise<ObjectEntry | undefined> {
    const record = await this.#stream.record(name);
    return record && entryOf(record);
  }

  async has(name: string): Promise<boolean> {
    return (await this.entry(name)) !== undefined;
  }

  /** In order of name. */
  async entries(prefix = ''): Promise<ObjectEntry[]> {
    return (await this.#stream.records((name) => name.startsWith(prefix))).map(entryOf);
  }

  /** Does nothing if there is no such object. */
  remove(name: string): Promise<void> {
    return this.#stream.remove(name);
  }

  async removeAll(prefix: string): Promise<void> {
    await forEachOf(await this.entries(prefix), ({ name }) => this.remove(name));
  }

  /** Frees what killed writers left: unfinished objects that have not grown since `before`. */
  sweep(before = new Date(Date.now() - ABANDONED_MILLISECONDS)): Promise<void> {
    return this.#stream.sweep(before);
  }

  /** Tells the name of each object that is written from now on. */
  watch(listener: (name: string) => void): Promise<Watch> {
    return this.#stream.watch(listener);
  }

  destroy(): Promise<void> {
    return this.#stream.destroy();
  }

  #nameIn(uri: string): string {
    const scheme = this.#stream.uriOf('');
    if (!uri.startsWith(scheme)) throw new TrixelError('usage', `${uri}: expected a uri that starts with ${scheme}`);
    return uri.slice(scheme.length);
  }

  #fileOf(record: ObjectRecord): ObjectFile {
    const { name, size, digest } = record;
    const reader = async (start?: number, end?: number) => readerOf(objectBytes(this.#stream, record, start, end));
    return { ...storedFile(this.#stream.uriOf(name), size, reader), size, version: digest };
  }
}
