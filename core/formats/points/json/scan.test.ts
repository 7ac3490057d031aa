import fc from 'fast-check';
import { expect, test } from 'vitest';
import { ByteSink } from '../../output/byte-sink.ts';
import { appendCompact, spaceEnd, valueEnd } from './scan.ts';

function parses(text) {
  try {
    JSON.parse(text);
    return true;
  } catch {
    return false;
  }
}

test('just the texts that JSON.parse takes are valid', () => {
  const edit = fc.tuple(fc.nat(), fc.nat(1), fc.constantFrom('', ...'{}[]",:\\ \n0-+.eut'));
  const property = fc.property(fc.json({ maxDepth: 3 }), edit, (json, [place, removed, added]) => {
    const at = place % json.length;
    const text = json.slice(0, at) + added + json.slice(at + removed);
    const bytes = Buffer.from(text);
    const end = valueEnd(bytes, spaceEnd(bytes, 0));
    expect(end > 0 && spaceEnd(bytes, end) === bytes.length).toBe(parses(text));
  });
  fc.assert(property, { seed: 1, numRuns: 2000 });
});

test('an indented value is compacted to what JSON.stringify gives', () => {
  const property = fc.property(fc.jsonValue({ maxDepth: 3 }), (value) => {
    const bytes = Buffer.from(JSON.stringify(value, null, 2));
    const sink = new ByteSink();
    appendCompact(sink, bytes, 0, bytes.length);
    expect(Buffer.from(sink.written()).toString()).toBe(JSON.stringify(value));
  });
  fc.assert(property, { seed: 1, numRuns: 300 });
});
