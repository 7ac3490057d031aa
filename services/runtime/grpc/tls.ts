// TLS for grpc-js, with the certificates of the moment at each new connection. Its own file watcher takes a bad
// rotation as the end of all connections, and checks no name in a client's certificate.
import type { Http2SecureServer } from 'node:http2';
import { isIP } from 'node:net';
import { checkServerIdentity, connect, type TLSSocket } from 'node:tls';
import { CallCredentials, ChannelCredentials, type experimental, ServerCredentials } from '@grpc/grpc-js';
import type { Tls } from '../security/certificates.ts';

export class TlsCredentials extends ChannelCredentials {
  readonly #tls: Tls;
  readonly #name: string;

  constructor(tls: Tls, host: string) {
    super();
    this.#tls = tls;
    this.#name = tls.peerName ?? host;
  }

  override _isSecure(): boolean {
    return true;
  }

  override _equals(other: ChannelCredentials): boolean {
    return other === this;
  }

  override _createSecureConnector(): experimental.SecureConnector {
    const name = this.#name;
    return {
      connect: (plain) =>
        new Promise((resolve, reject) => {
          const socket = connect({
            socket: plain,
            host: name,
            servername: isIP(name) ? undefined : name,
            secureContext: this.#tls.certificates?.current.context,
            rejectUnauthorized: true,
            ALPNProtocols: ['h2'],
          });
          socket.once('secureConnect', () => resolve({ socket, secure: true })).on('error', reject);
        }),
      waitForReady: async () => {},
      getCallCredentials: () => CallCredentials.createEmpty(),
      destroy() {},
    };
  }
}

export function serverCredentials({ certificates }: Tls = {}): ServerCredentials {
  if (!certificates) return ServerCredentials.createInsecure();
  const { cert = '', key = '', ca } = certificates.current.pem;
  const pair = { cert_chain: Buffer.from(cert), private_key: Buffer.from(key) };
  return ServerCredentials.createSsl(ca ? Buffer.from(ca) : null, [pair], ca !== undefined);
}

/** For the HTTP/2 server that grpc-js made from `serverCredentials`. */
export function keepSecure(server: Http2SecureServer, { certificates, peerName }: Tls): void {
  let inUse: unknown;
  server.prependListener('connection', () => {
    const pem = certificates?.current.pem;
    if (pem && pem !== inUse) server.setSecureContext(pem);
    inUse = pem;
  });
  if (!peerName) return;
  server.on('session', (session) => {
    if (checkServerIdentity(peerName, (session.socket as TLSSocket).getPeerCertificate())) session.destroy();
  });
}
