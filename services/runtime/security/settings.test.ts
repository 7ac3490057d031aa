import { renameSync, rmSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { filesOf, newAuthority } from '../../../test/support/certificates.ts';
import { folderWith } from '../../../test/support/cli.ts';
import { PATIENCE } from '../../../test/support/mesh.ts';
import { clientTls, meshTls } from './certificates.ts';
import { serverSecurity } from './settings.ts';

const ignore = () => {};

test('settings that would not protect anything are refused at the start', () => {
  const [authority, other] = [newAuthority(), newAuthority()];
  const dir = authority.issue('DNS:mesh.test');
  const changed = (files) => folderWith({ ...filesOf(dir), ...files });
  const server = (settings) => () => serverSecurity(settings, ignore);
  expect(server({ tlsDir: authority.dir })).toThrow('tls.crt: it is missing');
  expect(server({ tlsDir: dir, clientCa: join(dir, 'absent.crt') })).toThrow('absent.crt: it is missing');
  expect(server({ clientCa: authority.file })).toThrow('without a TLS folder');
  expect(server({ tokensDir: dir })).toThrow('there is no token');
  expect(server({ tokensDir: folderWith({ 'read-write': 'short' }) })).toThrow('line 1: a token is 16 to');
  expect(() => clientTls(folderWith())).toThrow('ca.crt: it is missing');
  expect(() => clientTls(changed({ 'ca.crt': authority.pem + other.pem.slice(0, 200) }))).toThrow('cut short');
  expect(() => meshTls(dir, 'other.test', ignore)).toThrow('not for the name other.test');
  expect(() => meshTls(changed({ 'ca.crt': other.pem }), 'mesh.test', ignore)).toThrow('not signed by');
  vi.spyOn(Date, 'now').mockReturnValue(Date.now() + 3 * 86_400_000);
  expect(server({ tlsDir: dir })).toThrow('it expired on');
});

test('a Secret is followed as the kubelet swaps it, but not into trusting the system', async () => {
  const [first, second] = [newAuthority(), newAuthority()].map((authority) => authority.issue());
  const mount = folderWith();
  const swap = (version) => {
    symlinkSync(version, join(mount, '..next'));
    renameSync(join(mount, '..next'), join(mount, '..data'));
  };
  swap(first);
  for (const name of Object.keys(filesOf(first))) symlinkSync(join('..data', name), join(mount, name));
  const warn = vi.fn();
  const { certificates } = clientTls(mount, undefined, warn);
  const { 'ca.crt': ca, 'tls.crt': cert } = filesOf(second);

  swap(second);
  await vi.waitFor(() => expect(certificates.current.pem).toMatchObject({ ca, cert }), PATIENCE);
  rmSync(join(second, 'ca.crt'));
  await vi.waitFor(() => expect([certificates.current.pem.ca, warn.mock.calls.length]).toEqual([ca, 1]), PATIENCE);
});
