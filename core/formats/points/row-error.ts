import { TrixelError } from '../../errors.ts';

/**
 * A fault that ends the run, at a place within one chunk. The thread that finds it cannot know which line of the
 * file that is; the host, which takes chunks in order, adds the file and the line.
 */
export class RowError extends TrixelError {
  readonly place: number;

  constructor(kind: 'input' | 'limit', place: number, reason: string) {
    super(kind, reason);
    this.place = place;
  }
}
