import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import protobuf from 'protobufjs';
import { counted, messageOf, TrixelError } from '../../../core/errors.ts';
import { packageFile } from '../package.ts';
import { bytesTag, readFields } from './wire.ts';

/** Of one message. Two bytes on the wire can stand for an object or a text, which takes far more once decoded. */
const MOST_INNER_MESSAGES = 100_000;
const MOST_TEXTS = 4_000_000;

/** Fields are in camel case, absent ones have their defaults, and 64-bit integers are numbers. */
export interface MessageType<T> {
  encode(message: Partial<T>): Uint8Array;
  decode(bytes: Uint8Array): T;
}

let root: protobuf.Root | undefined;

function loadRoot(): protobuf.Root {
  const folder = packageFile('proto');
  const loaded = new protobuf.Root();
  loaded.resolvePath = (_from, path) => join(folder, path);
  return loaded.loadSync(readdirSync(join(folder, 'trixel/v1')).map((file) => `trixel/v1/${file}`));
}

export function malformed(name: string, cause: unknown): TrixelError {
  if (cause instanceof TrixelError) return cause;
  return new TrixelError('input', `the message is not a ${name}: ${messageOf(cause)}`, { cause });
}

function checkContents(type: protobuf.Type, bytes: Uint8Array, found = { messages: 0, texts: 0 }): void {
  readFields(bytes, (tag, reader) => {
    const field = tag === bytesTag(tag >>> 3) ? type.fieldsById[tag >>> 3]?.resolve() : undefined;
    if (field?.type === 'string' && ++found.texts > MOST_TEXTS) throw tooMany(counted(MOST_TEXTS, 'text'));
    if (!(field?.resolvedType instanceof protobuf.Type)) return;
    if (++found.messages > MOST_INNER_MESSAGES) throw tooMany(counted(MOST_INNER_MESSAGES, 'inner message'));
    checkContents(field.resolvedType, reader.bytes(), found);
  });
}

const tooMany = (limit: string) => new TrixelError('limit', `the message holds more than the limit of ${limit}`);

/** A message of proto/ by its full name. Long columns of numbers are far quicker through wire.ts. */
export function messageType<T>(name: string): MessageType<T> {
  root ??= loadRoot();
  const type = root.lookupType(name);
  return {
    encode: (message) => type.encode(message).finish(),
    decode(bytes) {
      try {
        if (bytes.length > 2 * MOST_INNER_MESSAGES) checkContents(type, bytes);
        return type.toObject(type.decode(bytes), { defaults: true, longs: Number }) as T;
      } catch (cause) {
        throw malformed(name, cause);
      }
    },
  };
}
