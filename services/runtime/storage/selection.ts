// Which files a folder or a glob stands for, on a disk and in S3 alike.
import { TrixelError } from '../../../core/errors.ts';

export const WILDCARD = /[*?[{]/;

/** Hidden files and marks such as _SUCCESS, which Spark and Hadoop leave beside their data. */
const NOT_DATA = ['**/_*', '**/_*/**', '**/*.crc'];

export const ignoredBy = (pattern: string): string[] => (/(^|\/)_/.test(pattern) ? [] : NOT_DATA);

/** `pattern` is relative to `folder`, which is empty or ends in a slash. */
export function selectionOf(name: string, glob = WILDCARD.test(name)): { folder: string; pattern: string } {
  if (!glob) return { folder: name.replace(/(?<=[^/])$/, '/'), pattern: '**/*' };
  const folder = name.slice(0, name.lastIndexOf('/', name.search(WILDCARD)) + 1);
  return { folder, pattern: name.slice(folder.length) };
}

export function nothingListed(uri: string, glob = WILDCARD.test(uri)): TrixelError {
  return new TrixelError('not-found', `${uri}: ${glob ? 'no file matches' : 'the folder holds no files'}`);
}
