import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { commandsPage } from './reference.ts';

test('the command reference is what the help says (run scripts/generate.mjs)', () => {
  expect(readFileSync(new URL('../docs/commands.md', import.meta.url), 'utf8')).toBe(commandsPage());
});
