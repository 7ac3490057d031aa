import type { Nats } from './connect.ts';
import { ObjectBucket } from './objects.ts';

export interface SnapshotEntry {
  readonly digest: string;
  readonly size: number;
  readonly modified: Date;
}

/** Built indexes, each named by its digest. */
export class Snapshots {
  readonly bucket: ObjectBucket;

  constructor(nats: Nats) {
    this.bucket = new ObjectBucket(nats, 'snapshot');
  }

  /** One that is there is left alone: writing it again would cut off the pods that are reading it. */
  async put({ bytes, digest }: { bytes: Uint8Array; digest: string }): Promise<void> {
    if (!(await this.has(digest))) await this.bucket.put(digest, bytes);
  }

  get(digest: string): Promise<Uint8Array> {
    return this.bucket.get(digest);
  }

  has(digest: string): Promise<boolean> {
    return this.bucket.has(digest);
  }

  async list(): Promise<SnapshotEntry[]> {
    return (await this.bucket.entries()).map(({ name, size, modified }) => ({ digest: name, size, modified }));
  }

  remove(digest: string): Promise<void> {
    return this.bucket.remove(digest);
  }
}
