// Messages of text, told apart by their content: JSON, keyed text, or lines of CSV.
import type { Input } from '../../api/input.ts';
import { quoted, TrixelError } from '../../errors.ts';
import { namesPosition } from '../csv/position.ts';
import { csvField } from '../csv/rows.ts';
import { readCsvTable } from '../csv/table.ts';
import { countIn } from '../regions/limits.ts';
import { jsonMessage } from './json.ts';
import { checkExpanded, checkTextPoints, type MessageKind, type PointMessage } from './message.ts';
import { type PointRecord, Records, recordMessage } from './records.ts';

const KEYED_NAMES = ['lon', 'lat'];
const KEYED_ROLES = { lon: 0, lat: 1 };

/** `KEY lat;lon,lat;lon,…`, where the key and its space may be left out. */
function splitKey(text: string): { key: string; rest: string } {
  const key = /^([^\s,;]+)\s+(?![\s;])/.exec(text);
  return { key: key?.[1] ?? '', rest: text.slice(key?.[0].length ?? 0) };
}

/** One line that starts and ends with a pair. In CSV with decimal commas, the ends are never both pairs. */
function isKeyed(text: string): boolean {
  const { rest } = splitKey(text);
  const ends = [rest.slice(0, `${rest},`.indexOf(',')), rest.slice(rest.lastIndexOf(',') + 1)];
  return !rest.includes('\n') && ends.every((piece) => piece.split(';').length === 2);
}

/** Tarmur's format (2018): latitude first, and an answer of `id,id,…` with an empty place for no region. */
function keyedMessage(text: string, input: Input): PointMessage {
  const { key, rest } = splitKey(text);
  checkTextPoints(countIn(rest, ',') + 1);
  const records = rest.split(',').map((pair): PointRecord => {
    const [lat, lon, ...more] = pair.split(';').map((part) => part.trim());
    const fault = lon === undefined || more.length > 0 ? `${quoted(pair)} is not lat;lon` : undefined;
    return { names: KEYED_NAMES, cells: [lon ?? '', lat], roles: KEYED_ROLES, fault };
  });
  const bare = { ...input, columns: undefined, decimal: undefined };
  return recordMessage('keyed', key, new Records(records, bare), ({ of }, start, end) => {
    const ids = (row: number) => of(row).map(([id]) => id);
    const places = Array.from({ length: end - start }, (_, at) => csvField(ids(start + at).join(';')));
    return (key && `${key} `) + places.join(',');
  });
}

function csvMessage(text: string, input: Input): PointMessage {
  const isHeader = (cells: string[]) => namesPosition(cells, input.columns);
  checkTextPoints(Math.max(countIn(text, '\n'), countIn(text, '\r')) - 1);
  const { columns, hasHeader, rows, warning } = readCsvTable(text, 'CSV', { ...input, isHeader });
  if (warning) throw new TrixelError('input', `CSV: a message cannot have a title (${warning})`);
  if (rows.length === 0 && !isHeader(columns)) {
    throw new TrixelError('input', 'not a protobuf batch, JSON, keyed text or CSV with a position');
  }
  checkExpanded(rows.length * columns.length);
  const roles = !hasHeader && columns.length === 2 && !input.columns ? KEYED_ROLES : undefined;
  const records = rows.map(({ cells }): PointRecord => {
    const surplus = cells.slice(columns.length).some((cell) => cell !== '');
    return {
      names: columns,
      cells,
      roles,
      fault: surplus ? `more fields than the ${columns.length} columns` : undefined,
    };
  });
  return recordMessage('csv', '', new Records(records, input));
}

/** `declared` is what the message's Content-Type says. Clients call any text plain, so that says nothing. */
export function textMessage(whole: string, input: Input, declared?: MessageKind): PointMessage {
  const text = whole.trim();
  if (text === '') throw new TrixelError('input', 'the message is empty');
  if (declared === 'json' || (declared !== 'csv' && /^[{[]/.test(text))) return jsonMessage(text, input);
  const isCsv = declared === 'csv' || input.format === 'csv' || input.separator !== undefined;
  return !isCsv && isKeyed(text) ? keyedMessage(text, input) : csvMessage(whole, input);
}
