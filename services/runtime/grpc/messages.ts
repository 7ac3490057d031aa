import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import protobuf from 'protobufjs';
import { messageOf, TrixelError } from '../../../core/errors.ts';
import { packageFile } from '../package.ts';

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

/** A message of proto/ by its full name. Long columns of numbers are far quicker through wire.ts. */
export function messageType<T>(name: string): MessageType<T> {
  root ??= loadRoot();
  const type = root.lookupType(name);
  return {
    encode: (message) => type.encode(message).finish(),
    decode(bytes) {
      try {
        return type.toObject(type.decode(bytes), { defaults: true, longs: Number }) as T;
      } catch (cause) {
        throw malformed(name, cause);
      }
    },
  };
}
