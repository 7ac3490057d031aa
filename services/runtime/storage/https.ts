import { lookup } from 'node:dns';
import type { IncomingMessage } from 'node:http';
import { get } from 'node:https';
import { BlockList, isIP, type LookupFunction } from 'node:net';
import { messageOf, TrixelError } from '../../../core/errors.ts';
import { readerOf, type Storage, type StoredFile, storedFile } from '../../../core/storage.ts';

const MOST_REDIRECTS = 10;
const SILENCE_MS = 60_000;

/** Link-local addresses, where clouds hand out a node's credentials, and the IPv6 ones that AWS uses for that. */
const FORBIDDEN = new BlockList();
FORBIDDEN.addSubnet('169.254.0.0', 16);
FORBIDDEN.addSubnet('fe80::', 10, 'ipv6');
FORBIDDEN.addSubnet('fd00:ec2::', 32, 'ipv6');

export function isForbiddenAddress(address: string): boolean {
  return isIP(address) !== 0 && FORBIDDEN.check(address, isIP(address) === 6 ? 'ipv6' : 'ipv4');
}

const forbidden = (address: string) => new Error(`${address} is a link-local address, which is never read`);

/** Checks the address that the connection will really use, so a name cannot change after the check. */
const checkedLookup: LookupFunction = (host, options, done) =>
  lookup(host, options, (error, found, family) => {
    const addresses = error ? [] : typeof found === 'string' ? [found] : found.map(({ address }) => address);
    const refused = addresses.find(isForbiddenAddress);
    done(refused ? forbidden(refused) : error, found, family);
  });

function requestOnce(url: URL, headers: Record<string, string>): Promise<IncomingMessage> {
  return new Promise((resolve, reject) => {
    const host = url.hostname.replace(/^\[|\]$/g, '');
    if (url.protocol !== 'https:') return reject(new Error('it redirects to an address that is not https'));
    if (isForbiddenAddress(host)) return reject(forbidden(host));
    const request = get(url, { headers, lookup: checkedLookup }, (response) => {
      // From here a slow reader is no fault of the server's: `bodyOf` times each wait instead.
      request.setTimeout(0);
      resolve(response);
    });
    request.setTimeout(SILENCE_MS, () => request.destroy(new Error('the server did not answer')));
    request.on('error', reject);
  });
}

function unreadable(name: string, cause: unknown): TrixelError {
  return new TrixelError('unavailable', `${name}: cannot read it: ${messageOf(cause) || 'the connection failed'}`, {
    cause,
  });
}

async function request(uri: string, name: string, headers: Record<string, string>): Promise<IncomingMessage> {
  let url = new URL(uri);
  for (let redirects = 0; redirects <= MOST_REDIRECTS; redirects++) {
    const response = await requestOnce(url, headers).catch((cause) => Promise.reject(unreadable(name, cause)));
    const status = response.statusCode ?? 0;
    // 416 is how a range of an empty file is answered.
    if (status < 300 || status === 416) return response;
    response.destroy();
    if (status < 400 && response.headers.location) {
      url = new URL(response.headers.location, url);
      continue;
    }
    const kind = status === 404 ? 'not-found' : status >= 500 || status === 429 ? 'unavailable' : 'input';
    throw new TrixelError(kind, `${name}: the server answered ${status} ${response.statusMessage}`);
  }
  throw new TrixelError('input', `${name}: more than ${MOST_REDIRECTS} redirects`);
}

async function* bodyOf(response: IncomingMessage, name: string): AsyncGenerator<Uint8Array> {
  const watch = () => setTimeout(() => response.destroy(new Error('the server fell silent')), SILENCE_MS);
  let silence = watch();
  try {
    for await (const piece of response) {
      clearTimeout(silence);
      yield piece;
      silence = watch();
    }
  } catch (cause) {
    throw unreadable(name, cause);
  } finally {
    clearTimeout(silence);
  }
}

async function openUrl(uri: string): Promise<StoredFile> {
  if (!URL.canParse(uri)) throw new TrixelError('usage', `${uri.split('?')[0]}: not a valid address`);
  // A password or a signed query must not reach messages.
  const { origin, pathname } = new URL(uri);
  const name = origin + pathname;
  const probe = await request(uri, name, { range: 'bytes=0-0' });
  probe.destroy();
  const total = /\/(\d+)$/.exec(probe.headers['content-range'] ?? '')?.[1];
  const size = total === undefined ? undefined : Number(total);
  const versionOf = ({ headers }: IncomingMessage) => headers.etag ?? headers['last-modified'];

  const file = storedFile(name, size, async (start = 0, end = size) => {
    if (end !== undefined && start >= end) return readerOf([]);
    const response = await request(uri, name, end === undefined ? {} : { range: `bytes=${start}-${end - 1}` });
    if (versionOf(response) !== versionOf(probe) || (size !== undefined && response.statusCode !== 206)) {
      response.destroy();
      throw new TrixelError('input', `${name}: the file changed while it was being read`);
    }
    const body = readerOf(bodyOf(response, name));
    return { read: body.read, close: () => body.close().finally(() => response.destroy()) };
  });
  return { ...file, version: versionOf(probe) };
}

export const httpsStorage: Storage = {
  open: openUrl,
  list: async (uri) => [await openUrl(uri)],
  create: () => Promise.reject(new TrixelError('usage', 'an https:// address cannot be written to')),
};
