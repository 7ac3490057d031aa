// A small object is one request, and a larger one a multipart upload. S3 shows neither until it is whole.
import { createHash } from 'node:crypto';
import {
  AbortMultipartUploadCommand,
  type CompletedPart,
  CompleteMultipartUploadCommand,
  CreateMultipartUploadCommand,
  PutObjectCommand,
  UploadPartCommand,
} from '@aws-sdk/client-s3';
import { TrixelError } from '../../../../core/errors.ts';
import { MIB } from '../../../../core/limits.ts';
import type { FileWriter } from '../../../../core/storage.ts';
import type { Clients } from './clients.ts';
import { type Place, uriOf } from './place.ts';

const MOST_OBJECT_BYTES = 800 * 1024 * MIB;
const UPLOADING_BYTES = 32 * MIB;

/** S3 takes 10,000 parts and the total is not known, so their size doubles with each thousand, up to 128 MiB. */
const partBytes = (partsBefore: number): number => 8 * MIB * 2 ** Math.min(Math.floor(partsBefore / 1000), 4);

const contentOf = (Body: Uint8Array) => ({ Body, ContentMD5: createHash('md5').update(Body).digest('base64') });

export class S3Writer implements FileWriter {
  readonly #clients: Clients;
  readonly #place: Place;
  readonly #target: { Bucket: string; Key: string };
  readonly #parts: Promise<CompletedPart>[] = [];
  #uploadId?: string;
  #part?: Buffer;
  #filled = 0;
  #written = 0;

  constructor(clients: Clients, place: Place) {
    this.#clients = clients;
    this.#place = place;
    this.#target = { Bucket: place.bucket, Key: place.key };
  }

  /** Fails now if the upload would, and leaves nothing behind. */
  async rehearse(): Promise<void> {
    await this.#cancel(await this.#begin());
  }

  async write(bytes: Uint8Array): Promise<void> {
    this.#written += bytes.length;
    if (this.#written > MOST_OBJECT_BYTES) {
      const limit = `the limit of ${MOST_OBJECT_BYTES / 1024 / MIB} GiB for a file in S3`;
      throw new TrixelError('limit', `${uriOf(this.#place)}: larger than ${limit}`);
    }
    for (let at = 0; at < bytes.length; ) {
      this.#part ??= Buffer.allocUnsafeSlow(partBytes(this.#parts.length));
      const piece = bytes.subarray(at, at + this.#part.length - this.#filled);
      this.#part.set(piece, this.#filled);
      this.#filled += piece.length;
      at += piece.length;
      if (this.#filled === this.#part.length) await this.#uploadPart();
    }
  }

  async commit(): Promise<void> {
    if (this.#uploadId === undefined) {
      const command = new PutObjectCommand({ ...this.#target, ...contentOf(this.#takePart()) });
      await this.#clients.send(this.#place, 'PutObject', (client) => client.send(command));
      return;
    }
    if (this.#filled > 0) await this.#uploadPart();
    const command = new CompleteMultipartUploadCommand({
      ...this.#target,
      UploadId: this.#uploadId,
      MultipartUpload: { Parts: await Promise.all(this.#parts) },
    });
    await this.#clients.send(this.#place, 'PutObject', (client) => client.send(command));
    this.#uploadId = undefined;
  }

  /** Never fails, as that would hide what went wrong first. The bucket's lifecycle rule frees what this cannot. */
  async abort(): Promise<void> {
    // A part that arrived after the abort would be kept.
    await Promise.allSettled(this.#parts);
    if (this.#uploadId !== undefined) await this.#cancel(this.#uploadId).catch(() => {});
    this.#uploadId = undefined;
  }

  #takePart(): Uint8Array {
    const part = this.#part?.subarray(0, this.#filled) ?? Buffer.alloc(0);
    this.#part = undefined;
    this.#filled = 0;
    return part;
  }

  async #uploadPart(): Promise<void> {
    this.#uploadId ??= await this.#begin();
    const atOnce = Math.ceil(UPLOADING_BYTES / partBytes(this.#parts.length));
    await this.#parts.at(-atOnce);
    const PartNumber = this.#parts.length + 1;
    const content = contentOf(this.#takePart());
    const command = new UploadPartCommand({ ...this.#target, UploadId: this.#uploadId, PartNumber, ...content });
    const part = this.#clients
      .send(this.#place, 'PutObject', (client) => client.send(command))
      .then(({ ETag }) => ({ PartNumber, ETag }));
    // A later write, or the commit, meets its failure.
    part.catch(() => {});
    this.#parts.push(part);
  }

  async #begin(): Promise<string> {
    const command = new CreateMultipartUploadCommand(this.#target);
    return (await this.#clients.send(this.#place, 'PutObject', (client) => client.send(command))).UploadId as string;
  }

  async #cancel(UploadId: string): Promise<void> {
    const command = new AbortMultipartUploadCommand({ ...this.#target, UploadId });
    await this.#clients.send(this.#place, 'AbortMultipartUpload', (client) => client.send(command));
  }
}
