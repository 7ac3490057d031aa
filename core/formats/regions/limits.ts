import { counted, TrixelError } from '../../errors.ts';
import { LIMITS } from '../../limits.ts';

/** Each costs about a kilobyte while it loads. A longer file is most often one of points, given by mistake. */
const MOST_FEATURES = 2_000_000;

function check(count: number, most: number, plural: string, uri?: string): void {
  if (count <= most) return;
  const cause = `more than the limit of ${counted(most, plural, plural)}`;
  throw new TrixelError('limit', uri === undefined ? cause : `${uri}: ${cause}`);
}

/** With no `uri`, the caller adds the file and the place. */
export function checkVertices(vertices: number, uri?: string): void {
  check(vertices, LIMITS.vertices, 'vertices', uri);
}

export function checkFeatures(features: number, uri: string): void {
  check(features, MOST_FEATURES, 'features in a region file', uri);
}

/** For refusing text before it is parsed, which takes far more memory than the text itself. */
export function countIn(text: string, character: string): number {
  let count = 0;
  for (let at = text.indexOf(character); at >= 0; at = text.indexOf(character, at + 1)) count++;
  return count;
}
