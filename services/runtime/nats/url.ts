// The NATS client ignores credentials in a URL, and messages must not show them.
import { TrixelError } from '../../../core/errors.ts';

export interface NatsUrl {
  /** URLs that are safe to show. */
  readonly servers: string[];
  readonly hosts: readonly string[];
  /** A user and a password, a token, or nothing. */
  readonly credentials: readonly string[];
  readonly secure: boolean;
}

const URL_PARTS = /^(\w+:\/\/)?(?:([^:]*)(?::(.*))?@)?((?:\[([\da-f:.]+)\]|([\w.-]+))(?::\d{1,5})?)\/?$/is;

const malformed = () =>
  new TrixelError(
    'usage',
    'the NATS URL is not nats://[USER:PASSWORD@]HOST[:PORT]; percent-encode a , or % in a password',
  );

function decoded(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    throw malformed();
  }
}

/** One URL, or several with commas between. The credentials are those of the first. */
export function parseNatsUrl(text: string): NatsUrl {
  const urls = text.split(',').map((url, place) => {
    const [, scheme = '', user, password, address, bracketed, plain] = URL_PARTS.exec(url.trim()) ?? [];
    // After a comma inside a password, the part before it would pass for a host and be shown.
    if (!address || (place > 0 && user !== undefined && !scheme)) throw malformed();
    const credentials = [user, password].filter((part) => part !== undefined).map(decoded);
    return { scheme, address, host: bracketed ?? plain, credentials };
  });
  return {
    servers: urls.map(({ scheme, address }) => scheme + address),
    hosts: urls.map(({ host }) => host),
    credentials: urls[0].credentials,
    secure: urls.some(({ scheme }) => scheme.toLowerCase() === 'tls://'),
  };
}
