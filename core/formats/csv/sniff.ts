// Works out from the start of a CSV file how it was saved: its line end, its separator, and where its table begins.
import { counted, quoted, TrixelError } from '../../errors.ts';
import { LIMITS } from '../../limits.ts';
import { bufferOf } from '../bytes.ts';
import { numberOfText } from '../number.ts';
import { markLength } from '../text.ts';
import { COMMA, CR, type Dialect, LF, QUOTE, type TextRow, textRows } from './rows.ts';

const SAMPLE_ROWS = 100;
/** The comma is last because it is also a decimal mark, so it loses a tie. */
const SEPARATORS = ['\t', ';', '|', ','].map((character) => character.charCodeAt(0));

export interface CsvOptions {
  readonly separator?: string;
  readonly header?: boolean;
  /** Whether these are the column names that the reader looks for. It finds a header below any title. */
  isHeader?(cells: string[]): boolean;
}

export interface CsvStart {
  readonly dialect: Dialect;
  /** With no header: column1, column2… */
  readonly columns: string[];
  readonly hasHeader: boolean;
  /** The byte at which the rows begin. */
  readonly firstRow: number;
  readonly sample: TextRow[];
  /** Says which lines above the table were passed over, if any. */
  readonly warning?: string;
}

/** (lon,lat), WKT or hex WKB. */
export function looksLikeGeometry(cell: string): boolean {
  return /^([([]\s*[-+]?[\d.]+[\s,;]+[-+]?[\d.]|(srid=\d+;)?\s*(multi)?(point|polygon|linestring)\s*(z?m?\s*\(|empty)|0[01][0-9a-f]{40})/i.test(
    cell,
  );
}

const isValue = (cell: string): boolean => !Number.isNaN(numberOfText(cell)) || looksLikeGeometry(cell);

function newlineOf(bytes: Uint8Array): number {
  let inQuotes = false;
  for (let at = 0; at < bytes.length; at++) {
    if (bytes[at] === QUOTE) inQuotes = !inQuotes;
    if (inQuotes || (bytes[at] !== CR && bytes[at] !== LF)) continue;
    while (bytes[at] === CR) at++;
    return bytes[at] === LF ? LF : CR;
  }
  return bytes.includes(LF) || !bytes.includes(CR) ? LF : CR;
}

function separatorOf(setting: string, uri: string): number {
  const character = setting === 'tab' || setting === '\\t' ? '\t' : setting;
  if (/^[\t -~]$/.test(character) && !/["\d.+-]/.test(character)) return character.charCodeAt(0);
  throw new TrixelError('usage', `${uri}: ${quoted(setting)} cannot separate fields; give one character, or "tab"`);
}

function sampleOf(bytes: Uint8Array, dialect: Dialect, from: number): TextRow[] {
  const rows: TextRow[] = [];
  for (const row of textRows(bytes, dialect, from)) if (rows.push(row) === SAMPLE_ROWS) break;
  return rows;
}

/** The most common number of fields over one, and how many rows have it. */
function usualWidth(rows: TextRow[]): { width: number; rows: number } {
  const tally = new Map<number, number>();
  let best = { width: 1, rows: 0 };
  for (const { cells } of rows) {
    const count = (tally.get(cells.length) ?? 0) + 1;
    tally.set(cells.length, count);
    if (cells.length > 1 && count > best.rows) best = { width: cells.length, rows: count };
  }
  return best;
}

/** A cell such as `(-73.9` or `SRID=4326` shows that the separator fell inside a point. */
const splitsPoint = ({ cells }: TextRow): boolean =>
  cells.some((cell) => /^([([]\s*[-+]?[\d.]+|srid=\d+)$/i.test(cell));

function likeliestSeparator(bytes: Uint8Array, newline: number, from: number, options: CsvOptions): number {
  const scores = SEPARATORS.map((separator) => {
    if (!bytes.includes(separator)) return 0;
    const rows = sampleOf(bytes, { separator, newline }, from);
    if (rows.some(splitsPoint)) return -1;
    const named = rows.some(({ cells }) => cells.length > 1 && !cells.some(isValue) && options.isHeader?.(cells));
    const holdsValues = rows.some(({ cells }) => cells.length > 1 && cells.some(isValue));
    return usualWidth(rows).rows * (holdsValues ? 1 : 0.5) + (named ? SAMPLE_ROWS : 0);
  });
  const best = Math.max(...scores);
  return best === 0 && scores[SEPARATORS.indexOf(COMMA)] === 0 ? COMMA : SEPARATORS[scores.indexOf(best)];
}

/** Which row of the sample begins the table, and whether it is a header. */
function tableStart(rows: TextRow[], options: CsvOptions): { first: number; hasHeader: boolean } {
  const values = (row: TextRow) => row.cells.filter(isValue).length;
  if (options.header !== false) {
    const isHeader = (row?: TextRow) => row !== undefined && options.isHeader?.(row.cells) === true;
    for (let row = 0; row < rows.length; row++) {
      if (isHeader(rows[row]) && !isHeader(rows[row + 1])) return { first: row, hasHeader: true };
      if (values(rows[row]) > 1) break;
    }
  }
  const wide = usualWidth(rows).width > 1;
  const isTitle = (row: TextRow) =>
    values(row) === 0 && wide && (row.cells.slice(1).every((cell) => cell === '') || row.cells[0].startsWith('# '));
  const first = Math.max(
    rows.findIndex((row) => !isTitle(row)),
    0,
  );
  return { first, hasHeader: options.header ?? (rows.length > 0 && values(rows[first]) === 0) };
}

/** `bytes` are whole lines from the start of a file. */
export function sniffCsv(bytes: Uint8Array, uri: string, options: CsvOptions): CsvStart {
  const newline = newlineOf(bytes);
  let from = markLength(bytes);
  // Excel's own way to name the separator.
  const declared = /^"?sep=(.)"?(\r\n?|\n)/i.exec(bufferOf(bytes).toString('latin1', from, from + 10));
  from += declared?.[0].length ?? 0;
  const setting = options.separator ?? declared?.[1];
  const separator = setting ? separatorOf(setting, uri) : likeliestSeparator(bytes, newline, from, options);
  const dialect = { separator, newline };

  const rows = sampleOf(bytes, dialect, from);
  if (rows.length === 0) return { dialect, columns: [], hasHeader: false, firstRow: from, sample: [] };
  const { first, hasHeader } = tableStart(rows, options);
  const sample = rows.slice(hasHeader ? first + 1 : first);
  const names = hasHeader ? [...rows[first].cells] : new Array<string>(usualWidth(sample).width).fill('');
  if (names.length > LIMITS.columns) {
    throw new TrixelError(
      'limit',
      `${uri}, line ${rows[first].line}: more than the limit of ${counted(LIMITS.columns, 'column')}`,
    );
  }
  // Spreadsheets leave separators at the ends of lines.
  while (hasHeader && names.at(-1) === '' && sample.every(({ cells }) => !cells[names.length - 1])) names.pop();
  return {
    dialect,
    columns: names.map((name, index) => (hasHeader ? name : `column${index + 1}`)),
    hasHeader,
    firstRow: hasHeader ? rows[first].end : rows[first].start,
    sample,
    warning:
      first > 0 ? `passed over ${counted(first, 'line')} above the table, from ${quoted(rows[0].cells[0])}` : undefined,
  };
}
