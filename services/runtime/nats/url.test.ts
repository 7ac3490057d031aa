import { expect, test } from 'vitest';
import { parseNatsUrl } from './url.ts';

test.each([
  ['nats://host:4222', ['nats://host:4222'], []],
  ['host, tls://[::1]:4222/', ['host', 'tls://[::1]:4222'], []],
  ['nats://token@host', ['nats://host'], ['token']],
  ['nats://me:p@s:s/%2C@one,nats://me:other@two', ['nats://one', 'nats://two'], ['me', 'p@s:s/,']],
])('%s is shown with no credentials', (url, servers, credentials) => {
  expect(parseNatsUrl(url)).toMatchObject({ servers, credentials });
});

test.each(['nats://me:12,secret@host', 'nats://me:secret%@host', 'nats://me:secret', 'nats://secret,x@host'])(
  '%s is refused, and not repeated',
  (url) => expect(() => parseNatsUrl(url)).toThrow(/^the NATS URL is not (?!.*secret)/),
);
