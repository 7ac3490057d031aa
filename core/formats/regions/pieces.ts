// Parses a large FeatureCollection a few features at a time. Parsed whole, its many small objects all outlive the
// young generation, and collecting them takes as long as the parsing.
//
// The cuts are guessed and then proved: a piece that starts between two features parses as a list only if it also
// ends between two.
import { isObject, type JsonObject, parseJson } from '../json.ts';
import { attemptJson, FeatureListParser } from './feature-list.ts';

const PIECE_LENGTH = 32_768;
const LIST_START = /"features"\s*:\s*\[/;
const FEATURE_END = /\}\s*,(?=\s*\{\s*"(?:type"\s*:\s*"Feature"|id"|geometry"|properties"))/g;
const STAND_IN = 'the pieces';

/** The collection with `features` to be read once, or nothing if the text does not divide in this way. */
export function parseInPieces(
  text: string,
  uri: string,
): { document: JsonObject; features: Iterable<unknown> } | undefined {
  const list = LIST_START.exec(text.slice(0, PIECE_LENGTH));
  if (!list) return undefined;
  const cuts = [list.index + list[0].length];
  for (FEATURE_END.lastIndex = cuts[0] + PIECE_LENGTH; FEATURE_END.test(text); FEATURE_END.lastIndex += PIECE_LENGTH) {
    cuts.push(FEATURE_END.lastIndex);
  }
  if (cuts.length === 1) return undefined;
  const document = attemptJson(`${text.slice(0, cuts[0])}"${STAND_IN}",${text.slice(cuts.at(-1))}`);
  if (!isObject(document) || !Array.isArray(document.features) || document.features[0] !== STAND_IN) return undefined;
  const last = document.features.slice(1);

  function* features(): Generator<unknown> {
    const parser = new FeatureListParser();
    let given = 0;
    for (let cut = 1; cut < cuts.length; cut++) {
      const piece = parser.parse(`[${text.slice(cuts[cut - 1], cuts[cut] - 1)}]`);
      // A wrong guess, or a syntax error whose place the whole text will tell.
      if (!Array.isArray(piece)) return yield* (parseJson(text, uri) as { features: unknown[] }).features.slice(given);
      given += piece.length;
      yield* piece;
    }
    yield* last;
  }
  return { document: { ...document, features: last }, features: features() };
}
