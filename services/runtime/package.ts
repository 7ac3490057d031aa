import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';

const manifest = createRequire(import.meta.url).resolve('trixel/package.json');

/** A file of the installed package, found the same way from the source and from the bundle. */
export function packageFile(path: string): string {
  return join(dirname(manifest), path);
}

export function packageVersion(): string {
  return createRequire(import.meta.url)(manifest).version;
}
