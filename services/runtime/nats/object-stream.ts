// A NATS object store, spoken at the level of its messages (NATS ADR-20), so other NATS tools read and write the
// same objects. The client's own calls cannot read a range, and hold a whole upload in memory.
// An object is chunks on `$O.BUCKET.C.ID`, and exists once its record is on `$O.BUCKET.M.NAME`.

import { DiscardPolicy, headers, type NatsError } from 'nats';
import { TrixelError } from '../../../core/errors.ts';
import { inOrderOfName } from '../../../core/storage.ts';
import type { Nats } from './connect.ts';
import {
  ensureStream,
  forEachOf,
  ifPresent,
  lastOn,
  lostTheRace,
  patiently,
  subjectsOf,
  type Watch,
  watchSubjects,
} from './streams.ts';

export interface ObjectRecord {
  readonly name: string;
  readonly bucket: string;
  /** The id of its chunks. It is new with every write. */
  readonly nuid: string;
  readonly size: number;
  readonly chunks: number;
  readonly digest: string;
  readonly mtime: string;
  readonly deleted?: boolean;
  readonly options?: { readonly max_chunk_size: number };
  readonly metadata?: Readonly<Record<string, string>>;
}

export interface Chunk {
  readonly seq: number;
  readonly data: Uint8Array;
}

const lastToken = (subject: string): string => subject.slice(subject.lastIndexOf('.') + 1);
const nameIn = (subject: string): string => Buffer.from(lastToken(subject), 'base64url').toString();

/** The object store keeps the padding that Node's base64url drops. */
export const paddedBase64url = (bytes: Buffer): string =>
  bytes.toString('base64').replaceAll('+', '-').replaceAll('/', '_');

export class ObjectStream {
  readonly bucket: string;
  readonly #nats: Nats;
  readonly #stream: string;
  readonly #scheme: string;

  constructor(nats: Nats, scheme: string) {
    this.bucket = nats.nameOf(scheme);
    this.#nats = nats;
    this.#stream = `OBJ_${this.bucket}`;
    this.#scheme = scheme;
  }

  get maxPayload(): number {
    return this.#nats.connection.info?.max_payload ?? Number.POSITIVE_INFINITY;
  }

  uriOf(name: string): string {
    return `${this.#scheme}://${name}`;
  }

  ensure(): Promise<void> {
    return this.#about('', () =>
      ensureStream(this.#nats, {
        name: this.#stream,
        subjects: [this.#chunkSubject('>'), this.#anyRecord],
        discard: DiscardPolicy.New,
        allow_rollup_hdrs: true,
        allow_direct: true,
      }),
    );
  }

  async record(name: string): Promise<ObjectRecord | undefined> {
    const { record } = await this.#about(name, () => this.#lastRecord(name));
    return record?.deleted ? undefined : record;
  }

  /** In order of name. */
  async records(wanted: (name: string) => boolean): Promise<ObjectRecord[]> {
    const subjects = await this.#about('', () => subjectsOf(this.#nats, this.#stream, this.#anyRecord));
    const names = subjects.map(nameIn).filter((name) => wanted(name));
    return forEachOf(inOrderOfName(names), (name) => this.record(name));
  }

  /** Gives the chunk's sequence. Its id makes a repeat harmless. */
  async putChunk(name: string, nuid: string, place: number, bytes: Uint8Array): Promise<number> {
    const publish = () => this.#nats.js.publish(this.#chunkSubject(nuid), bytes, { msgID: `${nuid}.${place}` });
    return (await this.#about(name, publish)).seq;
  }

  /** The object's first chunk at or after `seq`. */
  chunkFrom({ name, nuid }: ObjectRecord, seq: number): Promise<Chunk> {
    const { direct } = this.#nats.jsm as unknown as DirectReads;
    return this.#about(name, async () => {
      try {
        return await direct.getMessage(this.#stream, { seq, next_by_subj: this.#chunkSubject(nuid) });
      } catch (error) {
        // Any replica may answer, and one that lags is worth asking again.
        if ((error as NatsError).code !== '404' || (await this.record(name))?.nuid === nuid) throw error;
        throw new TrixelError('input', `${this.uriOf(name)} was replaced or removed while it was being read`);
      }
    });
  }

  /** Makes the object visible in one step, then frees the one that it replaced. */
  async commit(record: ObjectRecord): Promise<void> {
    const rollup = headers();
    rollup.set('Nats-Rollup', 'sub');
    let replaced: ObjectRecord | undefined;
    await this.#about(record.name, async () => {
      for (;;) {
        const last = await this.#lastRecord(record.name);
        // An earlier try was stored, and only its answer was lost.
        if (last.record?.nuid === record.nuid) return;
        replaced = last.record;
        rollup.set('Nats-Expected-Last-Subject-Sequence', String(last.seq));
        try {
          await this.#nats.js.publish(this.#recordSubject(record.name), JSON.stringify(record), { headers: rollup });
          return;
        } catch (error) {
          if (!lostTheRace(error)) throw error;
        }
      }
    });
    if (replaced) await this.dropChunks(replaced.name, replaced.nuid);
  }

  async remove(name: string): Promise<void> {
    const { record, seq } = await this.#about(name, () => this.#lastRecord(name));
    if (!record) return;
    await this.#purge(name, this.#recordSubject(name), seq + 1);
    await this.dropChunks(name, record.nuid);
  }

  dropChunks(name: string, nuid: string): Promise<void> {
    return this.#purge(name, this.#chunkSubject(nuid));
  }

  /** Frees the chunks that no object owns and whose writer has been silent since `before`. */
  async sweep(before: Date): Promise<void> {
    const subjects = await this.#about('', () => subjectsOf(this.#nats, this.#stream, this.#chunkSubject('>')));
    const owned = new Set((await this.records(() => true)).map(({ nuid }) => nuid));
    for (const subject of subjects.filter((subject) => !owned.has(lastToken(subject)))) {
      const last = await this.#about('', () => this.#lastOn(subject));
      if (last && last.time < before) await this.#purge('', subject);
    }
  }

  async watch(listener: (name: string) => void): Promise<Watch> {
    await this.ensure();
    return this.#about('', () =>
      watchSubjects(this.#nats, this.#stream, this.#anyRecord, (subject) => listener(nameIn(subject))),
    );
  }

  async destroy(): Promise<void> {
    await this.#about('', () => ifPresent(this.#nats.jsm.streams.delete(this.#stream)));
  }

  get #anyRecord(): string {
    return `$O.${this.bucket}.M.>`;
  }

  #recordSubject(name: string): string {
    return `$O.${this.bucket}.M.${paddedBase64url(Buffer.from(name))}`;
  }

  #chunkSubject(nuid: string): string {
    return `$O.${this.bucket}.C.${nuid}`;
  }

  #lastOn(subject: string) {
    return lastOn(this.#nats, this.#stream, subject);
  }

  async #lastRecord(name: string): Promise<{ record?: ObjectRecord; seq: number }> {
    const message = await this.#lastOn(this.#recordSubject(name));
    return { record: message?.json<ObjectRecord>(), seq: message?.seq ?? 0 };
  }

  async #purge(name: string, filter: string, below?: number): Promise<void> {
    const range = below === undefined ? { filter } : { filter, seq: below };
    await this.#about(name, () => ifPresent(this.#nats.jsm.streams.purge(this.#stream, range)));
  }

  #about<T>(name: string, request: () => Promise<T>): Promise<T> {
    return patiently(this.#nats, this.uriOf(name), request);
  }
}

/** The client has this call, but leaves it out of its types. */
interface DirectReads {
  readonly direct: { getMessage(stream: string, query: { seq: number; next_by_subj: string }): Promise<Chunk> };
}
