import { existsSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { globSync } from 'tinyglobby';
import { expect, test } from 'vitest';
import { packageFile } from '../services/runtime/package.ts';

const pages = globSync('**/*.md', { cwd: packageFile(''), ignore: ['node_modules', 'build'] });
const proseOf = (page) => readFileSync(packageFile(page), 'utf8').replace(/^\s*```.*?^\s*```/gms, '');

/** As GitHub makes them from the headings. */
const anchorsOf = (page) =>
  Array.from(proseOf(page).matchAll(/^#+ (.*)/gm), ([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\p{L}\p{N}_ -]/gu, '')
      .replaceAll(' ', '-'),
  );

const linksOf = (page) =>
  Array.from(proseOf(page).matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)/g), ([, path, anchor]) => ({
    page,
    target: path ? join(dirname(page), path) : page,
    anchor,
  }));

test('every link within the repository leads to a file, and to a heading that it has', () => {
  const links = pages.flatMap(linksOf);
  const isBroken = ({ target, anchor }) =>
    !existsSync(packageFile(target)) || (anchor !== undefined && !anchorsOf(target).includes(anchor));
  expect(links).not.toEqual([]);
  expect(links.filter(isBroken)).toEqual([]);
});

test("the manual's index lists every page", () => {
  const listed = new Set(linksOf('docs/README.md').map(({ target }) => target));
  expect(pages.filter((page) => page.startsWith('docs/') && !listed.has(page))).toEqual(['docs/README.md']);
});
