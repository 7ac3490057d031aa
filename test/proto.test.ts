import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { packageFile } from '../services/runtime/package.ts';
import { folderWith } from './support/cli.ts';

test('the protos pass buf lint', () => {
  expect(execFileSync(packageFile('node_modules/.bin/buf'), ['lint', packageFile('proto')]).toString()).toBe('');
});

test('the committed descriptors are those of the protos', () => {
  const fresh = join(folderWith(), 'descriptors.binpb');
  execFileSync(process.execPath, [packageFile('scripts/descriptors.mjs'), fresh]);
  const committed = readFileSync(packageFile('proto/generated/descriptors.binpb'));
  expect(committed.equals(readFileSync(fresh)), 'run node scripts/descriptors.mjs').toBe(true);
});
