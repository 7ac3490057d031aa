import { lookup } from 'node:dns';
import type { IncomingMessage } from 'node:http';
import { get } from 'node:https';
import { BlockList, isIP, type LookupFunction } from 'node:net';
import { messageOf, TrixelError } from '../../../core/errors.ts';
import { readerOf, type Storage, type StoredFile, storedFile } from '../../../core/storage.ts';
import { shownUri } from './shown-uri.ts';

const MOST_REDIRECTS = 10;
const SILENCE_MS = 60_000;

type AddressRule = (address: string) => boolean;

/** Link-local addresses, where clouds hand out a node's credentials, and the IPv6 ones that AWS uses for that. */
const FORBIDDEN = new BlockList();
FORBIDDEN.addSubnet('169.254.0.0', 16);
FORBIDDEN.addSubnet('fe80::', 10, 'ipv6');
FORBIDDEN.addSubnet('fd00:ec2::', 32, 'ipv6');
// The first of those again, as NAT64, 6to4 and IPv4-compatible addresses carry it.
FORBIDDEN.addSubnet('64:ff9b::a9fe:0', 112, 'ipv6');
FORBIDDEN.addSubnet('2002:a9fe::', 32, 'ipv6');
FORBIDDEN.addSubnet('::a9fe:0', 112, 'ipv6');

export function isForbiddenAddress(address: string): boolean {
  const [bare] = address.split('%');
  return isIP(bare) !== 0 && FORBIDDEN.check(bare, isIP(bare) === 6 ? 'ipv6' : 'ipv4');
}

const forbidden = (address: string) =>
  new TrixelError('input', `${address} is a link-local address, which is never read`);

/** Checks the address that the connection will really use, so a name cannot change after the check. */
function checkedLookup(forbids: AddressRule): LookupFunction {
  return (host, options, done) =>
    lookup(host, options, (error, found, family) => {
      const addresses = error ? [] : typeof found === 'string' ? [found] : found.map(({ address }) => address);
      const refused = addresses.find(forbids);
      done(refused ? forbidden(refused) : error, found, family);
    });
}

function requestOnce(url: URL, headers: Record<string, string>, forbids: AddressRule): Promise<IncomingMessage> {
  return new Promise((resolve, reject) => {
    const host = url.hostname.replace(/^\[|\]$/g, '');
    if (url.protocol !== 'https:')
      return reject(new TrixelError('input', 'it redirects to an address that is not https'));
    if (forbids(host)) return reject(forbidden(host));
    const request = get(url, { headers, lookup: checkedLookup(forbids) }, (response) => {
      // From here a slow reader is no fault of the server's: `bodyOf` times each wait instead.
      request.setTimeout(0);
      resolve(response);
    });
    request.setTimeout(SILENCE_MS, () => request.destroy(new Error('the server did not answer')));
    request.on('error', reject);
  });
}

function unreadable(name: string, cause: unknown): TrixelError {
  const kind = cause instanceof TrixelError ? cause.kind : 'unavailable';
  return new TrixelError(kind, `${name}: cannot read it: ${messageOf(cause) || 'the connection failed'}`, { cause });
}

/** A password or a signed query must not reach messages. */
function nameOf(uri: string): string {
  if (!URL.canParse(uri)) throw new TrixelError('usage', `${shownUri(uri)}: not a valid address`);
  const { origin, pathname } = new URL(uri);
  return origin + pathname;
}

async function request(uri: string, headers: Record<string, string>, forbids: AddressRule): Promise<IncomingMessage> {
  const name = nameOf(uri);
  let url = new URL(uri);
  for (let redirects = 0; redirects <= MOST_REDIRECTS; redirects++) {
    const response = await requestOnce(url, headers, forbids).catch((cause) => Promise.reject(unreadable(name, cause)));
    const status = response.statusCode ?? 0;
    // 416 is how a range of an empty file is answered.
    if (status < 300 || status === 416) return response;
    response.destroy();
    const { location } = response.headers;
    if (status < 400 && location && URL.canParse(location, url.href)) {
      url = new URL(location, url);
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

async function openUrl(uri: string, forbids: AddressRule): Promise<StoredFile> {
  const name = nameOf(uri);
  const probe = await request(uri, { range: 'bytes=0-0' }, forbids);
  probe.destroy();
  const total = /\/(\d+)$/.exec(probe.headers['content-range'] ?? '')?.[1];
  const size = total === undefined ? undefined : Number(total);
  const versionOf = ({ headers }: IncomingMessage) => headers.etag ?? headers['last-modified'];

  const file = storedFile(name, size, async (start = 0, end = size) => {
    if (end !== undefined && start >= end) return readerOf([]);
    const response = await request(uri, end === undefined ? {} : { range: `bytes=${start}-${end - 1}` }, forbids);
    if (versionOf(response) !== versionOf(probe) || (size !== undefined && response.statusCode !== 206)) {
      response.destroy();
      throw new TrixelError('input', `${name}: the file changed while it was being read`);
    }
    const body = readerOf(bodyOf(response, name));
    return { read: body.read, close: () => body.close().finally(() => response.destroy()) };
  });
  return { ...file, version: versionOf(probe) };
}

export function httpsStorage(forbids: AddressRule = isForbiddenAddress): Storage {
  return {
    open: (uri) => openUrl(uri, forbids),
    list: async (uri) => [await openUrl(uri, forbids)],
    create: () => Promise.reject(new TrixelError('usage', 'an https:// address cannot be written to')),
  };
}
