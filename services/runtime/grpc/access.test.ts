import { readdirSync, readFileSync } from 'node:fs';
import { status } from '@grpc/grpc-js';
import { expect, test } from 'vitest';
import { ACCESS, denialOf } from './access.ts';

test('every method of the API is classified, and one that is not is denied to everyone', () => {
  const folder = new URL('../../../proto/trixel/v1/', import.meta.url);
  const methods = readdirSync(folder).flatMap((name) => {
    const text = readFileSync(new URL(name, folder), 'utf8');
    const service = /^service (\w+)/m.exec(text)?.[1];
    return [...text.matchAll(/^ *rpc (\w+)/gm)].map(([, method]) => `trixel.v1.${service}/${method}`);
  });
  expect(
    Object.keys(ACCESS)
      .filter((method) => method.startsWith('trixel.'))
      .sort(),
  ).toEqual(methods.sort());
  expect(methods.filter((method) => denialOf(method, 'token', () => 'read-only'))).toEqual([
    'trixel.v1.StoreService/Push',
    'trixel.v1.StreamService/Publish',
  ]);
  expect(methods.filter((method) => denialOf(method, 'token', () => 'read-write'))).toEqual([]);
  expect(denialOf('trixel.v1.StoreService/Remove', 'token', () => 'read-write')?.code).toBe(status.PERMISSION_DENIED);
});
