import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { folderWith } from './cli.ts';
import { startNats } from './nats.ts';

let authorities = 0;

function newCertificate(subject, flags) {
  const cwd = folderWith({ 'openssl.cnf': '[req]\ndistinguished_name = none\n[none]\n' });
  const request = 'req -x509 -config openssl.cnf -days 2 -nodes -newkey ec -pkeyopt ec_paramgen_curve:P-256';
  const words = [...`${request} -keyout tls.key -out tls.crt`.split(' '), '-subj', `/CN=${subject}`, ...flags];
  execFileSync('openssl', words, { cwd, stdio: 'pipe' });
  return cwd;
}

/** The files of a TLS folder, by name. */
export const filesOf = (dir, names = ['tls.crt', 'tls.key', 'ca.crt']) =>
  Object.fromEntries(names.map((name) => [name, readFileSync(join(dir, name), 'utf8')]));

export function writeFiles(dir, files) {
  for (const [name, text] of Object.entries(files)) writeFileSync(join(dir, name), text);
}

/** The `key` and `cert` of an HTTPS server on loopback, and the `file` by which a client trusts it. */
export function selfSigned() {
  const dir = newCertificate('test', ['-addext', 'subjectAltName=IP:127.0.0.1,DNS:localhost']);
  const file = join(dir, 'tls.crt');
  return { key: readFileSync(join(dir, 'tls.key')), cert: readFileSync(file), file };
}

/** A certificate authority, made by openssl. `dir` is a TLS folder that trusts it and shows no certificate. */
export function newAuthority() {
  const own = newCertificate(`authority-${++authorities}`, ['-addext', 'basicConstraints=critical,CA:TRUE']);
  const trust = { 'ca.crt': readFileSync(join(own, 'tls.crt'), 'utf8') };
  const dir = folderWith(trust);
  return {
    dir,
    file: join(dir, 'ca.crt'),
    pem: trust['ca.crt'],
    /** A TLS folder with a certificate for `names`, as in `DNS:gateway.test,IP:127.0.0.1`. */
    issue(names = 'IP:127.0.0.1') {
      const signer = ['-CA', join(own, 'tls.crt'), '-CAkey', join(own, 'tls.key')];
      const issued = newCertificate('test', [...signer, '-addext', `subjectAltName=${names}`]);
      writeFiles(issued, trust);
      return issued;
    },
  };
}

/** A nats-server that shows the certificate in `dir`, and asks for one and for the password of the user `trixel`. */
export const startSecureNats = (dir, password) =>
  startNats({
    config: `
      tls { cert_file: "${dir}/tls.crt", key_file: "${dir}/tls.key", ca_file: "${dir}/ca.crt", verify: true, timeout: 30 }
      authorization { user: trixel, password: ${password}, timeout: 30 }`,
  });
