import { TrixelError } from '../../errors.ts';
import { type TextRow, textRows, UNCLOSED_QUOTE } from './rows.ts';
import { type CsvOptions, sniffCsv } from './sniff.ts';

export interface CsvTable {
  /** With no header: column1, column2… */
  readonly columns: string[];
  readonly hasHeader: boolean;
  /** Without the empty ones. Cells are trimmed unless quoted; a row may have more or fewer than there are columns. */
  readonly rows: TextRow[];
  /** Says which lines above the table were passed over, if any. */
  readonly warning?: string;
}

/** A whole CSV text as strings, for files that are small enough to hold. */
export function readCsvTable(text: string, uri: string, options: CsvOptions = {}): CsvTable {
  const bytes = Buffer.from(text);
  const { dialect, columns, hasHeader, firstRow, warning } = sniffCsv(bytes, uri, options);
  const rows: TextRow[] = [];
  const reading = textRows(bytes, dialect, firstRow);
  let next = reading.next();
  for (; !next.done; next = reading.next()) rows.push(next.value);
  if (next.value !== undefined) throw new TrixelError('input', `${uri}, line ${next.value}: ${UNCLOSED_QUOTE}`);
  return { columns, hasHeader, rows, warning };
}
