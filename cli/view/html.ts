// The map as one HTML document. Its content security policy lets only its own script and style act.
import { createHash } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import { quoted, TrixelError } from '../../core/errors.ts';
import { packageFile } from '../../services/runtime/package.ts';
import type { MapData } from './model.ts';

export interface Page {
  readonly html: string;
  readonly policy: string;
}

const hashOf = (text: string): string => `'sha256-${createHash('sha256').update(text).digest('base64')}'`;

/** Where a template's tiles come from, as a policy names it. Fails if it is no template. */
export function tileSource(url: string): string {
  const [, scheme, subdomain, host] = /^(https?:\/\/)(\{s\}\.)?([a-z\d.-]+(?::\d+)?)\//i.exec(url) ?? [];
  const fields = url.replace(/\{([srxyz]|-y)\}/g, '');
  if (host && /\{z\}/.test(url) && /\{x\}/.test(url) && /\{-?y\}/.test(url) && !/[{}]/.test(fields))
    return `${scheme}${subdomain ? '*.' : ''}${host}`;
  throw new TrixelError('usage', `--tiles: ${quoted(url)} is not a template such as https://HOST/{z}/{x}/{y}.png`);
}

export async function renderPage(data: MapData): Promise<Page> {
  const [script, style] = await Promise.all(
    ['js', 'css'].map((kind) => readFile(packageFile(`dist/map/page.${kind}`), 'utf8')),
  );
  const policy = [
    "default-src 'none'",
    `script-src ${hashOf(script)}`,
    `style-src ${hashOf(style)}`,
    `img-src data:${data.tiles ? ` ${tileSource(data.tiles.url)}` : ''}`,
    `connect-src ${data.areas || data.live ? "'self'" : "'none'"}`,
    "base-uri 'none'",
    "form-action 'none'",
  ].join('; ');
  // With no < in it, users' text cannot end the element that it is in.
  const json = JSON.stringify(data).replaceAll('<', '\\u003c');
  const html = `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="${policy}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Trixel</title>
<link rel="icon" href="data:,">
<style>${style}</style>
<body>
<script id="data" type="application/json">${json}</script>
<script>${script}</script>
</body>
</html>
`;
  return { html, policy };
}
