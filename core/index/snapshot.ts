// A snapshot is an index as a file: "TXINDEX\n", the version, four zero bytes, the SHA-256 of the rest, and then the
// index's parts as a parcel.
import { createHash } from 'node:crypto';
import { TrixelError } from '../errors.ts';
import { decodeParcel, encodeParcel } from '../parcel.ts';
import { openRegionIndex } from './build.ts';
import type { IndexData, RegionIndex } from './region-index.ts';

const MAGIC = Buffer.from('TXINDEX\n');
const VERSION = 1;
const VERSION_AT = 8;
const CHECKSUM_AT = 16;
const HEADER_BYTES = 48;

function headerFor(body: Uint8Array): Buffer {
  const header = Buffer.alloc(HEADER_BYTES);
  header.set(MAGIC);
  header.writeUInt32LE(VERSION, VERSION_AT);
  header.set(createHash('sha256').update(body).digest(), CHECKSUM_AT);
  return header;
}

/** `head` is at least the first 8 bytes of a file. */
export function isSnapshot(head: Uint8Array): boolean {
  return MAGIC.equals(head.subarray(0, MAGIC.length));
}

/** The digest is the checksum, as 64 hexadecimal digits. Equal regions give equal bytes. */
export function saveSnapshot(index: RegionIndex): { bytes: Uint8Array; digest: string } {
  const { regions, structure } = index.parts;
  const body = encodeParcel({ regions, structure });
  const header = headerFor(body);
  const bytes = new Uint8Array(HEADER_BYTES + body.length);
  bytes.set(header);
  bytes.set(body, HEADER_BYTES);
  return { bytes, digest: header.toString('hex', CHECKSUM_AT) };
}

/** `name` is for errors. */
export async function openSnapshot(bytes: Uint8Array, name: string): Promise<{ index: RegionIndex; digest: string }> {
  const refused = (cause: string) => new TrixelError('input', `${name}: ${cause}`);
  if (!isSnapshot(bytes)) throw refused('this is not a snapshot of a region index');
  const stored = Buffer.from(bytes.subarray(0, HEADER_BYTES));
  const version = stored.length === HEADER_BYTES ? stored.readUInt32LE(VERSION_AT) : 0;
  if (version > VERSION) throw refused(`snapshot version ${version} is newer than this Trixel reads (${VERSION})`);
  const body = bytes.subarray(HEADER_BYTES);
  if (!headerFor(body).equals(stored)) throw refused('the snapshot is cut or damaged: its checksum does not match');

  const index = await openRegionIndex(decodeParcel<IndexData>(body, name));
  return { index, digest: stored.toString('hex', CHECKSUM_AT) };
}
