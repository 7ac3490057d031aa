// Certificates and tokens are files that may be replaced at any time, as the kubelet replaces a mounted Secret.
import { readFileSync, statSync } from 'node:fs';
import { messageOf, TrixelError } from '../../../core/errors.ts';

export type Warn = (message: string) => void;

/** Files are looked at no more often than this, and one that changed more lately may still be being written. */
const PAUSE_MILLISECONDS = 250;

/** Empty if there is no such file. */
function textOf(path: string): string {
  try {
    return readFileSync(path, 'utf8');
  } catch (cause) {
    const { code } = cause as NodeJS.ErrnoException;
    if (code === 'ENOENT') return '';
    throw new TrixelError('usage', `${path}: cannot read it (${code})`, { cause });
  }
}

function justChanged(path: string): boolean {
  const changed = statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;
  return Math.abs(Date.now() - changed) < PAUSE_MILLISECONDS;
}

/** The last good value of some files. They are read again when it is used, so there is nothing to close. */
export class Rotating<T> {
  readonly #paths: readonly string[];
  readonly #parse: (texts: string[], before?: T) => T;
  readonly #warn?: Warn;
  #value: T;
  #texts: string[];
  #looked = performance.now();
  #complaint = '';

  /** `parse` throws to refuse the files, in words that do not repeat them. At the start that is fatal. */
  constructor(paths: readonly string[], parse: (texts: string[], before?: T) => T, warn?: Warn) {
    this.#paths = paths;
    this.#parse = parse;
    this.#warn = warn;
    this.#texts = paths.map(textOf);
    this.#value = parse(this.#texts);
  }

  /** The same value until the files change. */
  get current(): T {
    if (performance.now() - this.#looked > PAUSE_MILLISECONDS) this.#look();
    return this.#value;
  }

  #look(): void {
    this.#looked = performance.now();
    try {
      const texts = this.#paths.map(textOf);
      if (texts.every((text, place) => text === this.#texts[place]) || this.#paths.some(justChanged)) return;
      this.#texts = texts;
      this.#value = this.#parse(texts, this.#value);
      this.#complaint = '';
    } catch (error) {
      if (messageOf(error) === this.#complaint) return;
      this.#complaint = messageOf(error);
      this.#warn?.(`${this.#complaint}; what was loaded before stays in use`);
    }
  }
}
