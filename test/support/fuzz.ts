// Seeded fuzzing. `TRIXEL_FUZZ=30 npx vitest run -t fuzz` makes thirty times the trials, and TRIXEL_FUZZ_SEED others.
import { writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { TrixelError } from '../../core/errors.ts';
import { underCap } from './caps.ts';
import { seeded } from './random.ts';

const ROUNDS = Number(process.env.TRIXEL_FUZZ ?? 1);
const SEED = Number(process.env.TRIXEL_FUZZ_SEED ?? 1);
/** Samples are a few kilobytes, so a reader that wants this much has trusted a length. */
const MEBIBYTES = 768;

const EDGE_BYTES = [0, 1, 127, 128, 255];
const EDGE_WORDS = ['00000000', 'ffffffff', 'ffffff7f', '00000080', '7fffffff', 'ffffffff0f', 'ffffffffffffffffff01'];
const EDGE_DOUBLES = [Number.NaN, Number.POSITIVE_INFINITY, -1e308, 5e-324];
const EDGE_NUMBERS = [
  '',
  '0',
  '-1',
  '1e308',
  '1e999',
  '1e-999',
  '4294967296',
  '9'.repeat(40),
  'NaN',
  'null',
  '[]',
  '{}',
];
const MARKS = [...'"\\,;\t\r\n ()[]{}<>&:.-eé\u{feff}😀', '__proto__', 'constructor'];

function mutator(random, samples) {
  const below = (count) => Math.floor(random() * count);
  const pick = (list) => list[below(list.length)];
  // More often near an end, where lengths and counts are.
  const placeIn = ({ length }) => pick([below(length), below(below(length)), length - below(below(length) + 1)]);
  const spliced = (bytes, at, gone, added) =>
    Buffer.concat([bytes.subarray(0, at), Buffer.from(added), bytes.subarray(at + gone)]);
  const overwritten = (bytes, at, added) => spliced(bytes, at, added.length, added);
  const pieceOf = (bytes, at) => bytes.subarray(at, at + 1 + below(pick([4, 40])));
  const changes = [
    (bytes, at) => overwritten(bytes, at, [below(256)]),
    (bytes, at) => overwritten(bytes, at, [bytes[at] ^ (1 << below(8))]),
    (bytes, at) => overwritten(bytes, at, [pick(EDGE_BYTES)]),
    (bytes, at) => overwritten(bytes, at, Buffer.from(pick(EDGE_WORDS), 'hex')),
    (bytes, at) => overwritten(bytes, at, Buffer.from(Float64Array.of(pick(EDGE_DOUBLES)).buffer)),
    (bytes, at) => spliced(bytes, at, below(2), pick(MARKS)),
    (bytes, at) => spliced(bytes, at, pick([1 + below(16), bytes.length]), ''),
    (bytes, at) => spliced(bytes, at, 0, Buffer.concat(Array(pick([1, 2, 300])).fill(pieceOf(bytes, at)))),
    (bytes, at) => {
      const other = pick(samples);
      return overwritten(bytes, at, pieceOf(other, below(other.length)));
    },
    (bytes, at) => {
      const { index = 0, 0: number = '' } = /\d[\d.]*/.exec(bytes.toString('latin1', at, at + 200)) ?? {};
      return spliced(bytes, at + index, number.length, pick(EDGE_NUMBERS));
    },
  ];
  return (sample) => {
    let bytes = sample;
    for (let count = pick([1, 1, 2, 4]); count > 0; count--) bytes = pick(changes)(bytes, placeIn(bytes));
    return bytes;
  };
}

/** A reader may have put its own error round one of these. */
const isExhaustion = (error) =>
  error instanceof Error && (/allocation failed|Failed to allocate/.test(error.message) || isExhaustion(error.cause));

/**
 * Gives `read` damaged copies of the samples, each with its sample's place in the list. It must return, or throw a
 * TrixelError, under a cap on memory and time. Gives the refusals.
 */
export async function fuzz(samples, trials, read) {
  const whole = samples.map((sample) => Buffer.from(sample));
  for (const [place, sample] of whole.entries()) await read(Buffer.from(sample), place);
  const mutated = mutator(seeded(SEED), whole);
  const refusals = [];
  const tryAll = async () => {
    for (let trial = 0; trial < trials * ROUNDS; trial++) {
      const bytes = mutated(whole[trial % whole.length]);
      try {
        await read(Buffer.from(bytes), trial % whole.length);
      } catch (cause) {
        if (cause instanceof TrixelError && !isExhaustion(cause)) {
          refusals.push(cause);
          continue;
        }
        const file = join(tmpdir(), `trixel-fuzz-${process.pid}-${trial}`);
        writeFileSync(file, bytes);
        throw new Error(`trial ${trial}, of sample ${trial % whole.length}, failed on ${file}: ${cause}`, { cause });
      }
    }
  };
  await underCap(MEBIBYTES, tryAll, 30 + 3 * ROUNDS);
  return refusals;
}
