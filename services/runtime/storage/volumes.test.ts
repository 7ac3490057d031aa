import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync, rmSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { readWhole } from '../../../core/storage.ts';
import { folderWith } from '../../../test/support/cli.ts';
import { volumeStorage } from './volumes.ts';

/** The claim `data`, beside another claim and a folder that stands for a mounted Secret. */
function pod() {
  const root = folderWith({ 'pvc/data/in/a.csv': 'ours', 'pvc/data-2/b.csv': 'theirs', 'tls/private.key': 'secret' });
  const claim = join(root, 'pvc/data');
  symlinkSync(join(root, 'tls/private.key'), join(claim, 'file'));
  symlinkSync('../../tls', join(claim, 'folder'));
  symlinkSync('../data-2', join(claim, 'neighbour'));
  symlinkSync('in', join(claim, 'latest'));
  return { root, claim, storage: volumeStorage(join(root, 'pvc')) };
}

test('a link that stays on its claim is followed', async () => {
  const [file] = await pod().storage.list('pvc://data/latest/*.csv');
  expect(Buffer.from(await readWhole(file)).toString()).toBe('ours');
});

test.each([
  ['file', 'file'],
  ['fil?', 'file'],
  ['folder', 'folder'],
  ['folder/private.key', 'folder'],
  ['folder/absent', 'folder'],
  ['folder/*', 'folder'],
  ['**/*.key', 'folder'],
  ['neighbour/b.csv', 'neighbour'],
])('%s is refused by the name of its link, and tells nothing of what lies beyond', async (path, link) => {
  await expect(pod().storage.list(`pvc://data/${path}`)).rejects.toMatchObject({
    message: `pvc://data/${link}: it is a link that leads out of pvc://data`,
  });
});

test.each([
  'data/../../tls/*',
  'data/*/../../../tls/*',
  'data/{..,x}/{..,x}/tls/*',
  'data/{\\.\\.,x}/*/*',
  '*/b.csv',
  '/data-2/b.csv',
  './data-2/b.csv',
])('pvc://%s finds nothing off the claim', async (path) => {
  await expect(pod().storage.list(`pvc://${path}`)).rejects.toThrow(
    /may not hold "\.\."|no file matches|no such volume/,
  );
});

test('nothing is written through a link that leads out', async () => {
  const { root, storage } = pod();
  for (const path of ['file', 'folder/answer.csv', 'folder/new/answer.csv'])
    await expect(storage.create(`pvc://data/${path}`)).rejects.toThrow('leads out of pvc://data');
  expect(readdirSync(join(root, 'tls'))).toEqual(['private.key']);
  expect(readFileSync(join(root, 'tls/private.key'), 'utf8')).toBe('secret');
});

test('a file that turns into a link after it was listed is not read', async () => {
  const { root, claim, storage } = pod();
  const file = await storage.open('pvc://data/in/a.csv');
  rmSync(join(claim, 'in/a.csv'));
  symlinkSync(join(root, 'tls/private.key'), join(claim, 'in/a.csv'));
  await expect(readWhole(file)).rejects.toThrow('leads out of pvc://data');
});

test('a pipe, which would hold a pod for ever, is refused', async () => {
  const { claim, storage } = pod();
  execFileSync('mkfifo', [join(claim, 'pipe')]);
  await expect(storage.open('pvc://data/pipe')).rejects.toThrow('it is a device or a pipe');
  await expect(storage.create('pvc://data/pipe')).rejects.toThrow('it is a device or a pipe');
});
