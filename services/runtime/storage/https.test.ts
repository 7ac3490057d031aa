// The rule is tested as a function. Its use is tested with loopback standing in for a forbidden address.
import { once } from 'node:events';
import { createServer, globalAgent } from 'node:https';
import { expect, onTestFinished, test } from 'vitest';
import { selfSigned } from '../../../test/support/certificates.ts';
import { httpsStorage, isForbiddenAddress } from './https.ts';
import { shownUri } from './shown-uri.ts';

const REFUSED = { kind: 'input', message: expect.stringContaining('is a link-local address, which is never read') };

async function serve(answer) {
  const { key, cert } = selfSigned();
  globalAgent.options.ca = cert;
  const asked = [];
  const server = createServer({ key, cert }, (request, response) => {
    asked.push(request.url);
    answer(response, server.address().port);
  }).listen(0, '127.0.0.1');
  onTestFinished(() => server.close().closeAllConnections());
  await once(server, 'listening');
  return { port: server.address().port, asked };
}

test('the rule refuses link-local addresses however they are written, and no others', () => {
  const v4 = [
    '169.254.1.2',
    ...['0xa9fe0102', '2851995906', '0251.0376.1.2'].map((host) => new URL(`https://${host}`).host),
  ];
  const v6 = ['::ffff:169.254.1.2', '::ffff:a9fe:102', '::a9fe:102', '64:ff9b::a9fe:102', '2002:a9fe:102::'];
  const own = ['fe80::1', 'FE80::1%eth0', 'febf::1', 'fd00:ec2::1'];
  expect([...v4, ...v6, ...own].filter((address) => !isForbiddenAddress(address))).toEqual([]);
  const others = ['127.0.0.1', '169.253.255.255', '169.255.0.0', '2001:db8::1', '64:ff9b::c000:201', 'example.org'];
  expect(others.filter(isForbiddenAddress)).toEqual([]);
});

test.each(['127.0.0.1', 'localhost'])('a forbidden address is never asked, as the host %s', async (host) => {
  const { port, asked } = await serve((response) => response.end());
  const forbids = (address) => address === '127.0.0.1';
  await expect(httpsStorage(forbids).open(`https://${host}:${port}/a`)).rejects.toMatchObject(REFUSED);
  expect(asked).toEqual([]);
});

test.each(['127.0.0.1', 'localhost'])('nor is it through a redirect to %s', async (host) => {
  const { port, asked } = await serve((response, port) =>
    response.writeHead(302, { location: `https://${host}:${port}/b` }).end(),
  );
  const forbids = (address) => asked.length > 0 && address === '127.0.0.1';
  await expect(httpsStorage(forbids).open(`https://127.0.0.1:${port}/a`)).rejects.toMatchObject(REFUSED);
  expect(asked).toEqual(['/a']);
});

test.each([
  ['http://127.0.0.1:PORT/b?signature=secret', 'cannot read it: it redirects to an address that is not https'],
  ['https://[/b?signature=secret', 'the server answered 302 Found'],
])('a redirect to %s fails, and no secret is repeated', async (location, cause) => {
  const { port } = await serve((response, port) =>
    response.writeHead(302, { location: location.replace('PORT', port) }).end(),
  );
  await expect(httpsStorage().open(`https://me:secret@127.0.0.1:${port}/a?signature=secret`)).rejects.toMatchObject({
    kind: 'input',
    message: `https://127.0.0.1:${port}/a: ${cause}`,
  });
});

test('redirects without end are given up', async () => {
  const { port, asked } = await serve((response) => response.writeHead(302, { location: '/a' }).end());
  await expect(httpsStorage().open(`https://127.0.0.1:${port}/a`)).rejects.toThrow('more than 10 redirects');
  expect(asked).toHaveLength(11);
});

test.each([
  'ftp://me:secret@host/a',
  'ftp://me:se/c?ret@host/a',
  'ftp://secret@host/a',
  'ftp://host/a?secret',
  'ftp://host/a#secret',
])('%s is shown with no secret', (uri) => expect(shownUri(uri)).toBe('ftp://host/a'));
