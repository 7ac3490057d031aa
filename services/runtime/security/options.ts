// Apart from the rest, so that the package's public types need none of Node's.

/** Files are read again when they change. */
export interface ConnectOptions {
  /**
   * `true` trusts the system's authorities. `dir` is a folder with ca.crt to trust instead, with tls.crt and tls.key
   * to show, or both. `name` is what the server's certificate must hold, if not the host that is dialled.
   * `false` lets a token go in plaintext beyond loopback.
   */
  readonly tls?: boolean | { readonly dir?: string; readonly name?: string };
  readonly token?: string;
  /** Its first token is used, in place of `token`. */
  readonly tokenFile?: string;
}
