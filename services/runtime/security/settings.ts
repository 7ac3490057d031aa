// From what a user or the chart sets to the certificates and tokens that gRPC uses.
import { TrixelError } from '../../../core/errors.ts';
import { isLoopback, parseAddress } from '../address.ts';
import { clientTls, serverTls, type Tls } from './certificates.ts';
import type { ConnectOptions } from './options.ts';
import type { Rotating, Warn } from './rotating.ts';
import { checkToken, clientToken, type RoleOf, serverTokens } from './tokens.ts';

export interface ServerSettings {
  readonly tlsDir?: string;
  /** A file. */
  readonly clientCa?: string;
  readonly tokensDir?: string;
}

export interface ServerSecurity {
  readonly tls?: Tls;
  readonly tokens?: Rotating<RoleOf>;
}

export interface ClientSecurity {
  readonly tls?: Tls;
  readonly token?: { readonly current: string };
}

export function serverSecurity({ tlsDir, clientCa, tokensDir }: ServerSettings, warn: Warn): ServerSecurity {
  if (clientCa && !tlsDir) throw new TrixelError('usage', 'a CA for clients is of no use without a TLS folder');
  return {
    tls: tlsDir ? serverTls(tlsDir, clientCa || undefined, warn) : undefined,
    tokens: tokensDir ? serverTokens(tokensDir, warn) : undefined,
  };
}

export function clientSecurity(address: string, { tls, token, tokenFile }: ConnectOptions): ClientSecurity {
  const { host } = parseAddress(address);
  if ((token || tokenFile) && tls === undefined && host && !isLoopback(host)) {
    const advice = 'turn TLS on (--tls or --tls-dir), or allow it (--no-tls; in code, tls: false)';
    throw new TrixelError('usage', `the token would go to ${address} in plaintext: ${advice}`);
  }
  const { dir, name } = typeof tls === 'object' ? tls : { dir: undefined, name: undefined };
  const given = token ? { current: checkToken(token.trim(), 'the token') } : undefined;
  return {
    tls: tls ? clientTls(dir, name || undefined) : undefined,
    token: tokenFile ? clientToken(tokenFile) : given,
  };
}
