// A TLS folder holds tls.crt, tls.key and ca.crt, as cert-manager writes them in a Secret.
import { createPrivateKey, X509Certificate } from 'node:crypto';
import { join } from 'node:path';
import { createSecureContext, type SecureContext } from 'node:tls';
import { TrixelError } from '../../../core/errors.ts';
import { Rotating, type Warn } from './rotating.ts';

export interface Certificates {
  /** With no `ca`, a client trusts the system's authorities and a server asks for no certificate. */
  readonly pem: { readonly cert?: string; readonly key?: string; readonly ca?: string };
  readonly context: SecureContext;
}

/** One end of TLS connections. */
export interface Tls {
  readonly certificates?: Rotating<Certificates>;
  /** The name that the other end's certificate must hold. A client otherwise expects the host that it dialled. */
  readonly peerName?: string;
}

const FILES = ['cert', 'key', 'ca'] as const;
type File = (typeof FILES)[number];

interface Folder {
  readonly paths: Partial<Record<File, string>>;
  readonly required: readonly File[];
  readonly check?: (chain: X509Certificate[], authorities: X509Certificate[]) => void;
}

const refusal = (path: string | undefined, why: string) => new TrixelError('usage', `${path}: ${why}`);

const pathsIn = (dir: string) => ({ cert: join(dir, 'tls.crt'), key: join(dir, 'tls.key'), ca: join(dir, 'ca.crt') });

/** OpenSSL would pass over a damaged authority in silence. */
function certificatesIn(text: string | undefined, path?: string): X509Certificate[] {
  if (text === undefined) return [];
  try {
    const blocks = text.split(/(?=-----BEGIN )/).filter((block) => block.startsWith('-----BEGIN '));
    return (blocks.length > 0 ? blocks : [text]).map((block) => new X509Certificate(block));
  } catch {
    throw refusal(path, 'it is cut short, or is not certificates in PEM');
  }
}

function parse({ paths, required, check }: Folder, pem: Certificates['pem'], before?: Certificates): Certificates {
  for (const file of FILES) {
    // An authority that vanished must not turn into trust in the system's.
    const needed = required.includes(file) || before?.pem[file] || (file !== 'ca' && (pem.cert || pem.key));
    if (needed && !pem[file]) throw refusal(paths[file], 'it is missing or empty');
  }
  if (!pem.ca && !pem.cert) throw refusal(paths.ca, 'it is missing or empty, and so is tls.crt');
  const chain = certificatesIn(pem.cert, paths.cert);
  const authorities = certificatesIn(pem.ca, paths.ca);
  if (Date.parse(chain[0]?.validTo) < Date.now()) throw refusal(paths.cert, `it expired on ${chain[0].validTo}`);
  check?.(chain, authorities);
  try {
    if (pem.key && !chain[0].checkPrivateKey(createPrivateKey(pem.key))) throw new Error('another key');
    return { pem, context: createSecureContext(pem) };
  } catch {
    throw refusal(paths.key, 'it is not the key of tls.crt, in PEM and with no passphrase');
  }
}

function load(folder: Folder, warn?: Warn): Rotating<Certificates> {
  const files = FILES.filter((file) => folder.paths[file]);
  const pemOf = (texts: string[]) => Object.fromEntries(files.map((file, place) => [file, texts[place] || undefined]));
  const paths = files.map((file) => folder.paths[file] as string);
  return new Rotating<Certificates>(paths, (texts, before) => parse(folder, pemOf(texts), before), warn);
}

/** With `clientCa`, a file, callers must show a certificate that it signed. */
export function serverTls(dir: string, clientCa: string | undefined, warn: Warn): Tls {
  const required = clientCa ? FILES : (['cert', 'key'] as const);
  return { certificates: load({ paths: { ...pathsIn(dir), ca: clientCa }, required }, warn) };
}

/** The folder holds an authority to trust, a certificate to show, or both. */
export function clientTls(dir?: string, peerName?: string, warn?: Warn): Tls {
  return { certificates: dir ? load({ paths: pathsIn(dir), required: [] }, warn) : undefined, peerName };
}

/**
 * Both ends show the same certificate. Pods are dialled by address, so each looks for `name` in it instead, which
 * also shuts out whoever else has a certificate from that authority.
 */
export function meshTls(dir: string, name: string, warn: Warn): Tls {
  const paths = pathsIn(dir);
  const check: Folder['check'] = (chain, authorities) => {
    if (!chain[0].checkHost(name)) throw refusal(paths.cert, `it is not for the name ${name}`);
    const signed = chain.some((link) => authorities.some(({ publicKey }) => link.verify(publicKey)));
    if (!signed) throw refusal(paths.cert, 'it was not signed by an authority in ca.crt');
  };
  return { certificates: load({ paths, required: FILES, check }, warn), peerName: name };
}

const ADVICE: readonly (readonly [RegExp, string])[] = [
  [/wrong version number|packet length too long/i, 'it does not use TLS'],
  [
    /certificate required|bad certificate|unknown ca/i,
    'it wants a client certificate from an authority that it trusts',
  ],
  [/certificate has expired/i, 'its certificate has expired'],
  [
    /self.signed|unable to (verify|get)|certificate signature failure/i,
    'its certificate was not signed by an authority that is trusted here',
  ],
];

/** What a failure to connect says about the server, if TLS was the cause. */
export function tlsFault(message: string): string | undefined {
  const [, wanted] = /(?:Host|IP): (\S+?)\.? is not (?:in the )?cert's/.exec(message) ?? [];
  if (wanted) return `its certificate is not for the name ${wanted}`;
  return ADVICE.find(([pattern]) => pattern.test(message))?.[1];
}
