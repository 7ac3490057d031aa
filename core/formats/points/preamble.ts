import { bufferOf } from '../bytes.ts';
import { markLength } from '../text.ts';

/** How much of a file's start is looked at to tell its format. */
export const SNIFF_BYTES = 1024;

const COMMENTS = /^(?:\s*(?:#|\/\/|```)[^\r\n]*(?:\r\n|\r|\n)|\s*\/\*.*?\*\/)*/s;

/** The bytes and lines of a byte-order mark and of comments above a JSON text. */
export function preambleOf(head: Uint8Array): { readonly bytes: number; readonly lines: number } {
  const mark = markLength(head);
  const comments = COMMENTS.exec(bufferOf(head).toString('latin1', mark, SNIFF_BYTES))?.[0] ?? '';
  return { bytes: mark + comments.length, lines: comments.split(/\r\n|\r|\n/).length - 1 };
}
