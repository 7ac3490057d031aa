import { basename, resolve } from 'node:path';
import { counted, TrixelError } from '../core/errors.ts';
import { piecesOf } from '../core/storage.ts';
import { connect } from '../services/client.ts';
import { owning } from '../services/runtime/lifetime.ts';
import { localStorage, schemeOf } from '../services/runtime/storage/storage.ts';
import { writeWhole } from '../services/runtime/storage/write.ts';
import { connectOptionsOf, type ServerFlags } from './server-flags.ts';
import { clearProgress, exitOnSignals, showProgress } from './terminal.ts';

const withoutScheme = (name: string): string => name.replace(/^store:\/\//, '');

async function* withProgress(
  pieces: AsyncIterable<Uint8Array>,
  name: string,
  size?: number,
): AsyncGenerator<Uint8Array> {
  let moved = 0;
  for await (const piece of pieces) {
    yield piece;
    moved += piece.length;
    showProgress(`${counted(moved, 'byte')} of ${name}`, size ? moved / size : undefined);
  }
  clearProgress();
}

/** The stored name of the file `uri`, which `source` listed. Files of a folder or a glob keep their paths within it. */
function storedName(source: string, uri: string, name?: string): string {
  if (uri === source || source === '-' || schemeOf(source) !== 'path') return name ?? basename(uri);
  const folder = source.replace(/[^/]*[*?[{].*$/, '');
  const within = uri.slice(folder.length).replace(/^\//, '');
  return `${name?.replace(/\/$/, '') ?? basename(resolve(folder))}/${within}`;
}

/** Prints the uri of each file once it is stored. */
export function push(flags: ServerFlags, source: string, name?: string): Promise<void> {
  return owning(async (own) => {
    if (source === '-' && name === undefined)
      throw new TrixelError('usage', 'standard input needs a NAME to be stored as');
    const files = await localStorage().list(source);
    const client = own(await connect(flags.server, connectOptionsOf(flags)));
    for (const file of files) {
      const stored = storedName(source, file.uri, name && withoutScheme(name));
      const { uri } = await client.push(stored, withProgress(piecesOf(file), stored, file.size));
      process.stdout.write(`${uri}\n`);
    }
  });
}

export function pull(flags: ServerFlags, name: string, output: string): Promise<void> {
  return owning(async (own) => {
    const client = own(await connect(flags.server, connectOptionsOf(flags)));
    exitOnSignals();
    await writeWhole(localStorage(), output, withProgress(client.pull(withoutScheme(name)), name));
  });
}
