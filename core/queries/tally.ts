// What was read, and what was wrong with it.
import { counted, TrixelError } from '../errors.ts';

/** Every bad row is counted; so many of each file are also named. */
export const NAMED_BAD_ROWS = 20;

export interface BadRow {
  readonly place: number;
  readonly reason: string;
}

/** Of one chunk, with places from 0 within it. */
export interface ChunkTally {
  rows: number;
  bad: number;
  examples: BadRow[];
  warnings: string[];
}

/** Of a run of chunks, with places from 1 in the file. */
export interface FileTally extends ChunkTally {
  /** The file's place in its input. */
  readonly file: number;
  readonly uri: string;
  readonly placeName: string;
  /** How many of its rows were left unread, as they lie outside a time range. */
  skipped?: number;
}

/** A parcel. One entry for each file read, in order. */
export type Tally = FileTally[];

/** Joins the tallies of two neighbouring runs of chunks. It changes and returns `earlier`. */
export function combineTallies(earlier: Tally, later: Tally): Tally {
  for (const entry of later) {
    const last = earlier.at(-1);
    if (last?.file !== entry.file) {
      earlier.push(entry);
      continue;
    }
    last.rows += entry.rows;
    last.bad += entry.bad;
    if (entry.skipped) last.skipped = (last.skipped ?? 0) + entry.skipped;
    last.examples.push(...entry.examples.slice(0, NAMED_BAD_ROWS - last.examples.length));
    last.warnings = [...new Set([...last.warnings, ...entry.warnings])];
  }
  return earlier;
}

/** The warnings that a whole input's tally calls for. Fails if a file has rows and none is usable. */
export function judgeTally(tally: Tally): string[] {
  return tally.flatMap(({ uri, placeName, rows, bad, examples, warnings }) => {
    const named = examples.map(({ place, reason }) => `${uri}, ${placeName} ${place}: ${reason}`);
    if (rows > 0 && bad === rows) {
      throw new TrixelError(
        'input',
        `${named[0]}; ${rows === 1 ? 'that is the only row' : `none of its ${counted(rows, 'row')} is usable`}`,
      );
    }
    return [
      ...warnings.map((warning) => (warning.startsWith(uri) ? warning : `${uri}: ${warning}`)),
      ...(rows === 0 ? [`${uri}: there are no rows`] : named),
      ...(bad > named.length ? [`${uri}: ${counted(bad - named.length, 'more bad row')}`] : []),
    ];
  });
}
