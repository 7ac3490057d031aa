import { mkdtemp } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Input } from '../../../core/api/input.ts';
import { inputsOf, type SpatialQuerySpec } from '../../../core/api/spatial-query.ts';
import { TrixelError } from '../../../core/errors.ts';
import type { Layout, OpenPoints } from '../../../core/formats/points/format.ts';
import { openPoints } from '../../../core/formats/points/open.ts';
import { piecesOf, type Storage, type StoredFile } from '../../../core/storage.ts';
import { createPath, openPath } from '../storage/files.ts';
import { removeAtExit } from '../storage/temporary.ts';

export interface OpenInput {
  readonly files: readonly StoredFile[];
  /** Of the first file that has columns. */
  readonly layout: Layout;
  open(file: number): Promise<OpenPoints>;
}

/** A folder that is gone once `remove` is called or the process ends. */
export async function temporaryFolder(): Promise<{ path: string; remove(): void }> {
  const path = await mkdtemp(join(tmpdir(), 'trixel-'));
  return { path, remove: removeAtExit(path) };
}

/** A copy in a temporary file, which can be read in ranges and more than once. */
export async function spool(file: StoredFile): Promise<StoredFile> {
  const path = join((await temporaryFolder()).path, 'input');
  const copy = await createPath(path);
  for await (const piece of piecesOf(file)) await copy.write(piece);
  await copy.commit();
  return openPath(path, file.uri);
}

async function openInput(input: Input, files: StoredFile[], warn: (message: string) => void): Promise<OpenInput> {
  // Only the first files stay open, so that an input of many thousands takes flat memory.
  const opened: OpenPoints[] = [];
  while (opened.length < files.length && !opened.at(-1)?.layout.columns.length) {
    opened.push(await openPoints(files[opened.length], input, { warn, spool }));
  }
  const { layout } = opened[opened.length - 1];
  return {
    files,
    layout,
    open: async (file) => opened[file] ?? openPoints(files[file], input, { warn, spool, first: layout }),
  };
}

export async function listInputs(spec: SpatialQuerySpec, storage: Storage): Promise<StoredFile[][]> {
  const lists: StoredFile[][] = [];
  for (const { uri } of inputsOf(spec)) {
    if (uri === undefined)
      throw new TrixelError('usage', 'a query on a stream never completes; run it with trixel serve');
    lists.push(await storage.list(uri));
  }
  return lists;
}

/** Reads the layout of each input that `listInputs` gave. */
export async function openInputs(
  spec: SpatialQuerySpec,
  lists: StoredFile[][],
  warn: (message: string) => void,
): Promise<OpenInput[]> {
  const inputs: OpenInput[] = [];
  for (const [index, input] of inputsOf(spec).entries()) inputs.push(await openInput(input, lists[index], warn));
  return inputs;
}
