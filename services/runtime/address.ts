import { quoted, TrixelError } from '../../core/errors.ts';

export interface Address {
  /** Empty for every interface. */
  readonly host: string;
  readonly port: number;
}

/** `host:port`, `[::1]:port` or `:port`. */
export function parseAddress(text: string): Address {
  const [, bracketed, plain, port] = /^(?:\[([\da-f:.]+)\]|([\w.-]*)):(\d{1,5})$/i.exec(text) ?? [];
  if (!(Number(port) <= 65535)) {
    throw new TrixelError('usage', `${quoted(text)} is not an address: write HOST:PORT, such as 127.0.0.1:50051`);
  }
  return { host: bracketed ?? plain, port: Number(port) };
}

export function formatAddress({ host, port }: Address): string {
  return host.includes(':') ? `[${host}]:${port}` : `${host}:${port}`;
}

export function isLoopback(host: string): boolean {
  return /^(localhost|127(\.\d{1,3}){3}|::1)$/i.test(host);
}
