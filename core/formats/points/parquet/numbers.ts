// A leaf's values as numbers.
import { parseFloat16 } from 'hyparquet/src/convert.js';
import { bytesOf } from '../../../parcel.ts';
import { copyBytes } from '../../bytes.ts';
import { POWERS_OF_TEN, parseNumber } from '../../number.ts';
import { hasValue, type LeafRows, type Page } from './pages.ts';
import { type Leaf, scaleOf } from './schema.ts';

const WORD = 2 ** 32;

export const startOf = (page: Page, { width }: Leaf, slot: number): number =>
  width ? slot * width : page.starts[slot];
export const endOf = (page: Page, { width }: Leaf, slot: number): number =>
  width ? (slot + 1) * width : page.ends[slot];

function isUnsigned({ element: { logical_type, converted_type } }: Leaf): boolean {
  return logical_type?.type === 'INTEGER' ? !logical_type.isSigned : (converted_type?.startsWith('UINT') ?? false);
}

/** The stored integer of any width, which is exact if it is a safe one. */
export function integerReader(leaf: Leaf): (page: Page, slot: number) => number {
  const unsigned = isUnsigned(leaf);
  if (leaf.element.type === 'INT32')
    return unsigned
      ? ({ view }, slot) => view.getUint32(slot * 4, true)
      : ({ view }, slot) => view.getInt32(slot * 4, true);
  if (leaf.element.type === 'INT64')
    return ({ view }, slot) => {
      const high = view.getInt32(slot * 8 + 4, true);
      return (unsigned ? high >>> 0 : high) * WORD + view.getUint32(slot * 8, true);
    };
  return (page, slot) => {
    const start = startOf(page, leaf, slot);
    const end = endOf(page, leaf, slot);
    let value = start < end && page.bytes[start] > 0x7f ? -1 : 0;
    for (let at = start; at < end; at++) value = value * 256 + page.bytes[at];
    return value;
  };
}

function bigIntegerAt(page: Page, leaf: Leaf, slot: number): bigint {
  if (leaf.element.type === 'INT64')
    return isUnsigned(leaf) ? page.view.getBigUint64(slot * 8, true) : page.view.getBigInt64(slot * 8, true);
  const bytes = Buffer.from(page.bytes.subarray(startOf(page, leaf, slot), endOf(page, leaf, slot)));
  return BigInt.asIntN(bytes.length * 8, BigInt(`0x${bytes.toString('hex')}`));
}

/** An integer or a decimal, digit for digit. */
export function digitsReader(leaf: Leaf): (page: Page, slot: number) => string {
  const read = integerReader(leaf);
  const scale = leaf.meaning === 'decimal' ? scaleOf(leaf.element) : 0;
  return (page, slot) => {
    const value = read(page, slot);
    const text = String(Number.isSafeInteger(value) ? value : bigIntegerAt(page, leaf, slot));
    if (scale === 0) return text;
    const digits = text.slice(value < 0 ? 1 : 0).padStart(scale + 1, '0');
    return `${value < 0 ? '-' : ''}${digits.slice(0, -scale)}.${digits.slice(-scale)}`;
  };
}

export function floatReader({ width }: Leaf): (page: Page, slot: number) => number {
  if (width === 8) return ({ view }, slot) => view.getFloat64(slot * 8, true);
  if (width === 4) return ({ view }, slot) => view.getFloat32(slot * 4, true);
  return ({ bytes }, slot) => parseFloat16(bytes.subarray(slot * 2, slot * 2 + 2)) ?? Number.NaN;
}

/** The number of fewest digits that is the same float: 0.1, where widening gives 0.10000000149011612. */
export function shortestFloat(value: number): number {
  if (value === 0 || !Number.isFinite(value)) return value;
  const magnitude = Math.floor(Math.log10(Math.abs(value)));
  for (let digits = 6; digits <= 9; digits++) {
    const power: number | undefined = POWERS_OF_TEN[digits - 1 - magnitude];
    const short = power ? Math.round(value * power) / power : Number(value.toPrecision(digits));
    if (Math.fround(short) === value) return short;
  }
  return value;
}

function numberReader(leaf: Leaf): (page: Page, slot: number) => number {
  if (leaf.meaning === 'float') return floatReader(leaf);
  if (leaf.meaning === 'integer') return integerReader(leaf);
  if (leaf.meaning !== 'decimal')
    return (page, slot) => parseNumber(page.bytes, startOf(page, leaf, slot), endOf(page, leaf, slot));
  const read = integerReader(leaf);
  const digits = digitsReader(leaf);
  const power: number | undefined = POWERS_OF_TEN[scaleOf(leaf.element)];
  // The quotient of two exact doubles is rounded once, just as the decimal's text would be.
  return (page, slot) => {
    const value = read(page, slot);
    return power && Number.isSafeInteger(value) ? value / power : Number(digits(page, slot));
  };
}

export const holdsNumbers = (leaf: Leaf): boolean =>
  ['float', 'integer', 'decimal', 'text', 'binary'].includes(leaf.meaning);

/** Fills `output` with the nearest doubles; NaN for a null, or for text that is no number. */
export function readNumbers(rows: LeafRows, output: Float64Array): void {
  const { leaf, page, first } = rows;
  if (leaf.element.type === 'DOUBLE')
    copyBytes(page.bytes.subarray(first * 8, (first + output.length) * 8), bytesOf(output));
  else {
    const read = numberReader(leaf);
    for (let row = 0; row < output.length; row++) output[row] = read(page, first + row);
  }
  if (!page.definitions) return;
  for (let row = 0; row < output.length; row++) if (!hasValue(rows, first + row)) output[row] = Number.NaN;
}
