// JSON.parse, with the digits of long numbers kept and with errors that name their place.
import { quoted, TrixelError } from '../errors.ts';
import { LIMITS } from '../limits.ts';

export type JsonObject = Readonly<Record<string, unknown>>;

export function isObject(value: unknown): value is JsonObject {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

const NUMBER = /-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][-+]?\d+)?/.source;
// Every string is matched, even an unended one, so that the scan is linear and never starts inside a string.
const MEMBER = new RegExp(String.raw`("[^"\\]*(?:\\[^][^"\\]*)*"?)(?:\s*:\s*(${NUMBER})(?=[\s,}]))?`, 'g');

function quoteNumbers(text: string, changes: (digits: string) => boolean): string {
  return text.replace(MEMBER, (member, key: string, digits?: string) =>
    digits !== undefined && changes(digits) ? `${key}:"${digits}"` : member,
  );
}

/**
 * One record, at nearly the speed of JSON.parse. A member's whole number beyond 2^53 comes as a string of its
 * digits. Throws as JSON.parse does; `jsonFault` then says where.
 */
export function parseJsonRecord(text: string): unknown {
  if (!/:\s*-?\d{16}/.test(text)) return JSON.parse(text);
  return JSON.parse(quoteNumbers(text, (digits) => /^-?\d+$/.test(digits) && !Number.isSafeInteger(Number(digits))));
}

/** A member's number that would not print as it was written (1.10, 9007199254740993) comes as a string. */
export function parseJson(text: string, uri: string, firstLine = 1): unknown {
  try {
    if (!/:\s*-?(?:\d{16}|\d+[.eE])/.test(text)) return JSON.parse(text);
    return JSON.parse(quoteNumbers(text, (digits) => String(Number(digits)) !== digits));
  } catch (error) {
    const { line, column, cause } = jsonFault(text);
    throw new TrixelError('input', `${uri}: line ${line + firstLine - 1}, column ${column}: not valid JSON: ${cause}`, {
      cause: error,
    });
  }
}

/** Line and column count from 1. */
export interface JsonFault {
  readonly line: number;
  readonly column: number;
  readonly cause: string;
}

const TOO_DEEP = `nested deeper than the limit of ${LIMITS.nesting} levels`;
const SCALAR = new RegExp(`${NUMBER}|true|false|null`, 'y');
const SPACE = /[ \t\r\n]*/y;
// biome-ignore lint/suspicious/noControlCharactersInRegex: JSON forbids just these in a string
const STRING_PIECE = /[^"\\\x00-\x1f]+|\\(?:["\\/bfnrt]|u[0-9a-fA-F]{4})/y;

/** Where text that JSON.parse refused goes wrong. Node's own message often gives no place. */
export function jsonFault(text: string): JsonFault {
  let at = 0;
  const take = (token: RegExp | string): boolean => {
    if (typeof token === 'string') {
      if (text[at] !== token) return false;
      at++;
      return true;
    }
    token.lastIndex = at;
    if (!token.test(text)) return false;
    at = token.lastIndex;
    return true;
  };
  const next = (token: RegExp | string) => take(SPACE) && take(token);
  const expected = (what: string): string =>
    at < text.length
      ? `expected ${what}, found ${quoted(text.slice(at, at + 12))}`
      : `the text ends where ${what} should come; it may have been cut short`;
  const restOfString = (): string | undefined => {
    while (take(STRING_PIECE));
    return take('"') ? undefined : expected('a closing quote');
  };
  const member = (depth: number): string | undefined => {
    if (!next('"')) return expected('a name in double quotes');
    return restOfString() ?? (next(':') ? value(depth) : expected('a colon'));
  };
  const list = (item: typeof member, close: string, depth: number): string | undefined => {
    if (depth > LIMITS.nesting) return TOO_DEEP;
    if (next(close)) return undefined;
    do {
      const fault = item(depth);
      if (fault) return fault;
    } while (next(','));
    return take(close) ? undefined : expected(`a comma or ${close}`);
  };
  const value = (depth: number): string | undefined => {
    if (next('{')) return list(member, '}', depth + 1);
    if (take('[')) return list(value, ']', depth + 1);
    if (take('"')) return restOfString();
    return take(SCALAR) ? undefined : expected('a value');
  };

  let cause = value(0);
  if (cause === undefined) {
    take(SPACE);
    cause = at < text.length ? expected('the end of the text') : 'a value is too large to read';
  }
  let line = 1;
  let lineStart = 0;
  for (const end of text.slice(0, at).matchAll(/\r\n?|\n/g)) {
    line++;
    lineStart = end.index + end[0].length;
  }
  return { line, column: at - lineStart + 1, cause };
}

export function nestedTooDeep(uri?: string): TrixelError {
  return new TrixelError('limit', uri === undefined ? TOO_DEEP : `${uri}: ${TOO_DEEP}`);
}

/** JSON.parse takes any depth, but whatever walks its result must not. */
export function checkNesting(value: unknown, uri?: string, depth = 1): void {
  if (typeof value !== 'object' || value === null) return;
  if (depth > LIMITS.nesting) throw nestedTooDeep(uri);
  for (const inner of Array.isArray(value) ? value : Object.values(value)) checkNesting(inner, uri, depth + 1);
}
