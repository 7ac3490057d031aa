// Times as people and databases write them, to milliseconds since the epoch. A time with no zone is UTC.
import { quoted } from '../errors.ts';
import { numberOfText, parseNumber } from './number.ts';

export type DateOrder = 'dmy' | 'mdy';

const DAY = 86_400_000;
const MONTHS = ['jan', 'feb', 'mar', 'apr', 'may', 'jun', 'jul', 'aug', 'sep', 'oct', 'nov', 'dec'];

const CLOCK = String.raw`(?<hour>\d\d?)[:.]?(?<minute>\d\d)(?:[:.]?(?<second>\d\d)(?:[.,](?<fraction>\d+))?)? ?(?<half>[ap]m)?`;
const ZONE = String.raw` ?(?:z|utc|gmt)?(?:(?<sign>[-+])(?<zoneHour>\d\d?):?(?<zoneMinute>\d\d)?)?`;
const WEEKDAY = '(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?';
const dated = (date: string) => new RegExp(`^${WEEKDAY}${date}(?:(?:t|,? )${CLOCK}${ZONE}|z)?$`);
const FORMS = [
  dated(String.raw`(?<year>\d{4})[-/.](?<month>\d\d?)[-/.](?<day>\d\d?)`),
  dated(String.raw`(?<year>\d{4})(?<month>\d\d)(?<day>\d\d)`),
  dated(String.raw`(?<first>\d\d?)(?<mark>[-/.])(?<then>\d\d?)[-/.](?<year>\d{4})`),
  dated(String.raw`(?<day>\d\d?)[- ](?<name>[a-z]{3,9})[- ](?<year>\d{4})`),
  dated(String.raw`(?<name>[a-z]{3,9}) (?<day>\d\d?),? (?<year>\d{4})`),
  // A tweet's created_at.
  new RegExp(String.raw`^${WEEKDAY}(?<name>[a-z]{3}) (?<day>\d\d?) ${CLOCK}${ZONE} (?<year>\d{4})$`),
];

/** NaN for a date that does not exist. The count of days is Hinnant's "days from civil". */
function timeOf(year: number, month: number, day: number, hour: number, minute: number, second: number): number {
  const leap = year % 4 === 0 && (year % 100 !== 0 || year % 400 === 0);
  const days = month === 2 ? (leap ? 29 : 28) : 30 + ((month + (month >> 3)) & 1);
  const clock = (hour * 60 + minute) * 60 + second;
  const real = month >= 1 && month <= 12 && day >= 1 && day <= days && minute < 60 && second <= 60 && clock <= 86_400;
  if (!real) return Number.NaN;
  const years = month > 2 ? year : year - 1;
  const leapDays = Math.floor(years / 4) - Math.floor(years / 100) + Math.floor(years / 400);
  const dayOfYear = Math.floor((153 * ((month + 9) % 12) + 2) / 5) + day - 1;
  return (years * 365 + leapDays + dayOfYear - 719_468) * DAY + clock * 1000;
}

/** Seconds, milliseconds, microseconds or nanoseconds, told apart by size: each is right from 1973 to 5138. */
export function timeOfEpoch(value: number): number {
  const size = Math.abs(value);
  if (size < 1e11) return Math.round(value * 1000);
  if (size < 1e14) return Math.floor(value);
  return size < 1e20 ? Math.floor(value / (size < 1e17 ? 1e3 : 1e6)) : Number.NaN;
}

function fieldsOf(text: string): Record<string, string | undefined> | undefined {
  if (text.length > 80) return undefined;
  const plain = text.trim().toLowerCase().replace(/\s+/g, ' ');
  for (const form of FORMS) {
    const fields = form.exec(plain)?.groups;
    if (fields) return fields;
  }
  return undefined;
}

/** Whether the day comes first, or undefined if the text leaves that open. */
function dayFirst(first: number, then: number, mark?: string, order?: DateOrder): boolean | undefined {
  if (order) return order === 'dmy';
  if (mark === '.' || first > 12 || first === then) return true;
  return then > 12 ? false : undefined;
}

/** NaN if the text is no time, or an ambiguous one: `timeFault` says which. */
export function parseTime(text: string, order?: DateOrder): number {
  const epoch = numberOfText(text);
  if (!Number.isNaN(epoch)) return timeOfEpoch(epoch);
  const fields = fieldsOf(text);
  if (!fields) return Number.NaN;
  const field = (name: string) => Number(fields[name] ?? 0);
  let [day, month] = [field('day'), fields.name ? MONTHS.indexOf(fields.name.slice(0, 3)) + 1 : field('month')];
  if (fields.first) {
    const isDayFirst = dayFirst(field('first'), field('then'), fields.mark, order);
    if (isDayFirst === undefined) return Number.NaN;
    [day, month] = isDayFirst ? [field('first'), field('then')] : [field('then'), field('first')];
  }
  if ((fields.half && field('hour') > 12) || field('zoneHour') > 18 || field('zoneMinute') > 59) return Number.NaN;
  const hour = fields.half ? (field('hour') % 12) + (fields.half === 'pm' ? 12 : 0) : field('hour');
  const milliseconds = Number((fields.fraction ?? '').padEnd(3, '0').slice(0, 3));
  const zone = (fields.sign === '-' ? -1 : 1) * (field('zoneHour') * 60 + field('zoneMinute')) * 60_000;
  return timeOf(field('year'), month, day, hour, field('minute'), field('second')) + milliseconds - zone;
}

export function isAmbiguousDate(text: string, order?: DateOrder): boolean {
  const fields = fieldsOf(text);
  return !!fields?.first && dayFirst(Number(fields.first), Number(fields.then), fields.mark, order) === undefined;
}

/** Why `parseTime` gave NaN. */
export function timeFault(text: string, order?: DateOrder): string {
  if (text.trim() === '') return 'the time is missing';
  return isAmbiguousDate(text, order)
    ? `${quoted(text)} may have the day or the month first; set --date-order (input.dateOrder in a resource) to dmy or mdy`
    : `${quoted(text)} is not a time; write it like 2026-01-31T09:30:00Z, or as epoch seconds or milliseconds`;
}

/** NaN unless both are digits. */
function twoDigits(bytes: Uint8Array, at: number): number {
  const tens = bytes[at] - 48;
  const ones = bytes[at + 1] - 48;
  return tens >= 0 && tens <= 9 && ones >= 0 && ones <= 9 ? tens * 10 + ones : Number.NaN;
}

/** Epoch numbers and `2026-01-31T09:30:00[.000][Z]` with no string made. NaN leaves the rest to `parseTime`. */
export function parsePlainTime(bytes: Uint8Array, start: number, end: number): number {
  if (end - start < 19 || bytes[start + 4] !== 45) return timeOfEpoch(parseNumber(bytes, start, end));
  const length = end - start - (bytes[end - 1] === 90 ? 1 : 0);
  const divided = bytes[start + 7] === 45 && bytes[start + 13] === 58 && bytes[start + 16] === 58;
  if (!divided || (bytes[start + 10] !== 84 && bytes[start + 10] !== 32)) return Number.NaN;
  let milliseconds = 0;
  if (length === 23 && bytes[start + 19] === 46) {
    milliseconds = twoDigits(bytes, start + 20) * 10 + (twoDigits(bytes, start + 21) % 10);
  } else if (length !== 19) return Number.NaN;
  const pair = (offset: number) => twoDigits(bytes, start + offset);
  return timeOf(pair(0) * 100 + pair(2), pair(5), pair(8), pair(11), pair(14), pair(17)) + milliseconds;
}
