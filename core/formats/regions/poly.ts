// The polygon text of the HTM library: POLY LATLON lat lon …, POLY J2000 ra dec … or POLY CARTESIAN x y z ….
import { quoted, refusal } from '../../errors.ts';
import { RADIANS } from '../../geometry/position.ts';
import { numberOfText } from '../number.ts';
import type { Layer, Reading, Ring, SourceFeature } from './layer.ts';

interface Statement {
  readonly line: number;
  readonly id: string;
  readonly system: string;
  readonly lines: string[];
}

const KEYWORD = /(?:\bREGION\s{1,9})?\bPOLY\s+(LATLON|J2000|CARTESIAN)\b/i;

function featureOf({ line, id, system, lines }: Statement): SourceFeature {
  const words = lines
    .join(' ')
    .split(/[\s,;]+/)
    .filter(Boolean);
  const numbers = words.map((word) => numberOfText(word));
  const bad = words[numbers.findIndex(Number.isNaN)];
  if (bad !== undefined) return { id, line, fault: `${quoted(bad)} is not a number` };
  const width = system === 'CARTESIAN' ? 3 : 2;
  if (numbers.length % width !== 0 || numbers.length < 3 * width) {
    return {
      id,
      line,
      fault: `POLY ${system} needs three or more vertices of ${width} numbers, and has ${numbers.length} numbers`,
    };
  }
  const ring: Ring = [];
  for (let at = 0; at < numbers.length; at += width) {
    const [a, b, c] = numbers.slice(at, at + width);
    if (system === 'LATLON') ring.push(b, a);
    else if (system === 'J2000') ring.push(a, b);
    else if (a === 0 && b === 0 && c === 0) return { id, line, fault: 'the vector 0 0 0 has no direction' };
    else ring.push(Math.atan2(b, a) / RADIANS, Math.atan2(c, Math.hypot(a, b)) / RADIANS);
  }
  // The form leaves the last edge unwritten, so this is no repair.
  if (ring[0] !== ring.at(-2) || ring[1] !== ring.at(-1)) ring.push(ring[0], ring[1]);
  return { id, line, polygons: [[ring]] };
}

/** A statement starts a line, after an optional id, and may run on over the next. */
export function readPoly(text: string, { uri }: Reading): Layer {
  const statements: Statement[] = [];
  for (const [index, line] of text.split(/\r\n?|\n/).entries()) {
    if (/^\s*(#|$)/.test(line)) continue;
    const keyword = KEYWORD.exec(line);
    if (keyword) {
      const id = line
        .slice(0, keyword.index)
        .trim()
        .replace(/[=:,;]$/, '')
        .trim();
      const lines = [line.slice(keyword.index + keyword[0].length)];
      statements.push({ line: index + 1, id, system: keyword[1].toUpperCase(), lines });
    } else if (statements.length > 0) {
      statements[statements.length - 1].lines.push(line);
    } else {
      throw refusal(uri, `line ${index + 1}: expected POLY LATLON, J2000 or CARTESIAN, found ${quoted(line)}`);
    }
  }
  return { format: 'poly', features: statements.map(featureOf) };
}
