// s3:// uris. The SDK is slow to load, so this is reached only through `openS3`.
import { DeleteObjectsCommand, ListObjectsV2Command, type ListObjectsV2CommandOutput } from '@aws-sdk/client-s3';
import picomatch from 'picomatch';
import { counted, TrixelError } from '../../../../core/errors.ts';
import { type FileWriter, inOrderOfName, type Storage, type StoredFile } from '../../../../core/storage.ts';
import { ignoredBy, nothingListed, selectionOf, WILDCARD } from '../selection.ts';
import { Clients, type Patience } from './clients.ts';
import { failureOf } from './errors.ts';
import { type Place, placeOf, uriOf } from './place.ts';
import { fileOf, findObject, type S3Object } from './reader.ts';
import { S3Writer } from './writer.ts';

const MOST_LISTED_FILES = 100_000;

const isFolder = (key: string): boolean => key === '' || key.endsWith('/');

function objectAt(uri: string): Place {
  const place = placeOf(uri);
  if (isFolder(place.key)) throw new TrixelError('input', `${uri}: it is a folder, and a file is needed`);
  return place;
}

export class S3Storage implements Storage {
  readonly #clients: Clients;

  constructor(patience: Patience = {}) {
    this.#clients = new Clients(patience);
  }

  async open(uri: string): Promise<StoredFile> {
    return fileOf(this.#clients, await findObject(this.#clients, objectAt(uri)));
  }

  async list(uri: string): Promise<StoredFile[]> {
    const place = placeOf(uri);
    const glob = WILDCARD.test(place.key);
    let refusal: TrixelError | undefined;
    if (!glob && !isFolder(place.key)) {
      try {
        return [await this.open(uri)];
      } catch (error) {
        const { kind } = error as TrixelError;
        if (kind === 'unavailable') throw error;
        // A policy on the keys under a folder denies the key that is the folder's own name.
        if (kind !== 'not-found') refusal = error as TrixelError;
      }
    }
    const objects = await this.#select(place).catch((error) => Promise.reject(refusal ?? error));
    if (objects.length > 0) return objects.map((object) => fileOf(this.#clients, object));
    if (glob || isFolder(place.key)) throw nothingListed(uri);
    throw refusal ?? new TrixelError('not-found', `${uri}: no such object or folder`);
  }

  /** A refusal comes now, and not after the work that was to fill the file. */
  async create(uri: string): Promise<FileWriter> {
    const writer = this.writer(uri);
    await writer.rehearse();
    return writer;
  }

  /** As `create`, with no request until there is something to send. */
  writer(uri: string): S3Writer {
    return new S3Writer(this.#clients, objectAt(uri));
  }

  /** The names of the folders right under `uri`, which ends in a slash. */
  async folders(uri: string): Promise<string[]> {
    const place = placeOf(uri);
    const names: string[] = [];
    for await (const { CommonPrefixes = [] } of this.#pages(place, '/'))
      for (const { Prefix = '' } of CommonPrefixes) names.push(Prefix.slice(place.key.length, -1));
    return names;
  }

  /** Removes every object whose uri starts with `uri`. */
  async removeAll(uri: string): Promise<void> {
    const place = placeOf(uri);
    for await (const { Contents = [] } of this.#pages(place)) {
      if (Contents.length === 0) continue;
      const Objects = Contents.map(({ Key }) => ({ Key }));
      const command = new DeleteObjectsCommand({ Bucket: place.bucket, Delete: { Objects, Quiet: true } });
      const { Errors: [first] = [] } = await this.#clients.send(place, 'DeleteObject', (client) =>
        client.send(command),
      );
      if (!first) continue;
      const httpStatusCode = first.Code === 'AccessDenied' ? 403 : 500;
      throw failureOf({ name: first.Code, $metadata: { httpStatusCode } }, uri, 'DeleteObject');
    }
  }

  /** The objects of a folder or a glob, in order of name. */
  async #select({ bucket, key }: Place): Promise<S3Object[]> {
    const { folder, pattern } = selectionOf(key);
    const matches = picomatch(pattern, { ignore: ignoredBy(pattern) });
    // S3 can narrow a listing by the text before the first wildcard, and to one folder.
    const start = { bucket, key: folder + pattern.slice(0, pattern.search(/[*?[{(\\]|[+@!]\(/)) };
    const found = new Map<string, S3Object>();
    for await (const { Contents = [] } of this.#pages(start, /\/|\*\*/.test(pattern) ? undefined : '/')) {
      for (const { Key = '', Size = 0, ETag } of Contents) {
        // Consoles and Hadoop mark a folder with an empty object.
        if (isFolder(Key) || Key.endsWith('_$folder$')) continue;
        const object = { bucket, key: Key, size: Size, etag: ETag };
        if (Key === key) return [object];
        if (matches(Key.slice(folder.length))) found.set(Key, object);
      }
      if (found.size > MOST_LISTED_FILES) {
        const limit = counted(MOST_LISTED_FILES, 'file');
        throw new TrixelError('limit', `${uriOf({ bucket, key })}: more than the limit of ${limit} for one input`);
      }
    }
    return inOrderOfName([...found.keys()]).map((name) => found.get(name) as S3Object);
  }

  async *#pages(start: Place, Delimiter?: string): AsyncGenerator<ListObjectsV2CommandOutput> {
    let ContinuationToken: string | undefined;
    do {
      const command = new ListObjectsV2Command({
        Bucket: start.bucket,
        Prefix: start.key,
        Delimiter,
        ContinuationToken,
      });
      const page = await this.#clients.send(start, 'ListBucket', (client) => client.send(command));
      yield page;
      ContinuationToken = page.NextContinuationToken;
    } while (ContinuationToken);
  }
}
