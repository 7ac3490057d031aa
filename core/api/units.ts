import * as z from 'zod';

const AMOUNT = '([0-9]+\\.?[0-9]*|\\.[0-9]+)([eE][-+]?[0-9]{1,2})? ?';
const METRES = { m: 1, km: 1000, mi: 1609.344 };
const MILLISECONDS = { ms: 1, s: 1000, m: 60_000, h: 3_600_000, d: 86_400_000 };

const withUnit = (units: string[], message: string) =>
  z
    .string({ error: (issue) => (issue.input === undefined ? undefined : message) })
    .max(32)
    .regex(new RegExp(`^${AMOUNT}(${units.join('|')})$`), message);

export const distanceSchema = withUnit(
  [...Object.keys(METRES), 'deg'],
  'a distance needs a unit: m, km, mi or deg, as in 400m',
);
export const durationSchema = withUnit(
  Object.keys(MILLISECONDS),
  'a duration needs a unit: ms, s, m, h or d, as in 10s',
);

/** In metres on the globe, or in degrees on the plane. */
export interface Distance {
  readonly amount: number;
  readonly unit: 'm' | 'deg';
}

const unitOf = (text: string): string => /[a-z]+$/.exec(text)?.[0] ?? '';

/** Takes text that has passed `distanceSchema`. */
export function parseDistance(text: string): Distance {
  const unit = unitOf(text) as keyof typeof METRES | 'deg';
  const amount = Number.parseFloat(text);
  return unit === 'deg' ? { amount, unit } : { amount: amount * METRES[unit], unit: 'm' };
}

/** Takes text that has passed `durationSchema`, and gives whole milliseconds. */
export function parseDuration(text: string): number {
  return Math.round(Number.parseFloat(text) * MILLISECONDS[unitOf(text) as keyof typeof MILLISECONDS]);
}
