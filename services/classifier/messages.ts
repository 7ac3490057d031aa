// ClassifyRequest and ClassifyResponse of proto/trixel/v1/classifier.proto, to and from columns.
import { TrixelError } from '../../core/errors.ts';
import type { Positions } from '../../core/partition/sample.ts';
import { malformed } from '../runtime/grpc/messages.ts';
import {
  bytesTag,
  fieldPieces,
  PositionsReader,
  positionPieces,
  readFields,
  textField,
  varints,
  varintTag,
} from '../runtime/grpc/wire.ts';

export const CLASSIFIER_SERVICE = 'trixel.v1.ClassifierService';

const REQUEST = { index: 1, key: 2, points: 3, matches: 4 } as const;
export const RESPONSE = { key: 1, regionIds: 2, regions: 3, digest: 4, offsets: 5 } as const;
const MATCHES_ALL = 2;

export interface ClassifyRequest extends Positions {
  readonly index: string;
  readonly key: string;
  readonly matches: 'first' | 'all';
}

export interface ClassifyResponse {
  readonly key: string;
  readonly regionIds: string[];
  readonly regions: Int32Array;
  readonly digest: string;
  readonly offsets: Uint32Array;
}

export function encodeRequest(request: ClassifyRequest): Buffer {
  return Buffer.concat([
    ...fieldPieces(REQUEST.index, Buffer.from(request.index)),
    ...fieldPieces(REQUEST.key, Buffer.from(request.key)),
    ...fieldPieces(REQUEST.points, ...positionPieces(request)),
    ...(request.matches === 'all' ? [varints(varintTag(REQUEST.matches), MATCHES_ALL)] : []),
  ]);
}

/** All that routing needs. The points are stepped over. */
export function indexOfRequest(bytes: Uint8Array): string {
  try {
    const index = textField(bytes, REQUEST.index);
    if (index) return index;
    throw new TrixelError('usage', 'index: the name of a RegionIndex is required');
  } catch (cause) {
    throw malformed('ClassifyRequest', cause);
  }
}

/** The columns may be views of `bytes`. */
export function decodeRequest(bytes: Uint8Array): ClassifyRequest {
  const points = new PositionsReader();
  let [index, key, matches] = ['', '', 0];
  try {
    readFields(bytes, (tag, reader) => {
      if (tag === bytesTag(REQUEST.index)) index = reader.string();
      else if (tag === bytesTag(REQUEST.key)) key = reader.string();
      else if (tag === bytesTag(REQUEST.points)) points.read(reader.bytes());
      else if (tag === varintTag(REQUEST.matches)) matches = reader.int32();
    });
  } catch (cause) {
    throw malformed('ClassifyRequest', cause);
  }
  if (matches < 0 || matches > MATCHES_ALL) {
    throw new TrixelError('usage', `matches: ${matches} is neither MATCHES_FIRST nor MATCHES_ALL`);
  }
  return { index, key, matches: matches === MATCHES_ALL ? 'all' : 'first', ...points.positions() };
}

function unpack(packed: Uint8Array): Uint32Array {
  const values = new Uint32Array(packed.length);
  let count = 0;
  for (let at = 0, value = 0, shift = 0; at < packed.length; at++) {
    const byte = packed[at];
    value |= (byte & 127) << shift;
    shift += 7;
    if (byte > 127) continue;
    values[count++] = value;
    value = shift = 0;
  }
  return values.subarray(0, count);
}

/** For Trixel's own answers, in which each column is one packed field. */
export function decodeResponse(bytes: Uint8Array): ClassifyResponse {
  const regionIds: string[] = [];
  let [key, digest] = ['', ''];
  let zigzags: Uint32Array = new Uint32Array(0);
  let offsets: Uint32Array = new Uint32Array(0);
  readFields(bytes, (tag, reader) => {
    if (tag === bytesTag(RESPONSE.regionIds)) regionIds.push(reader.string());
    else if (tag === bytesTag(RESPONSE.key)) key = reader.string();
    else if (tag === bytesTag(RESPONSE.digest)) digest = reader.string();
    else if (tag === bytesTag(RESPONSE.regions)) zigzags = unpack(reader.bytes());
    else if (tag === bytesTag(RESPONSE.offsets)) offsets = unpack(reader.bytes());
  });
  const regions = new Int32Array(zigzags.buffer, 0, zigzags.length);
  for (let at = 0; at < regions.length; at++) regions[at] = (regions[at] >>> 1) ^ -(regions[at] & 1);
  return { key, regionIds, regions, digest, offsets };
}
