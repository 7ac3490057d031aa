import { TrixelError } from '../../errors.ts';
import { LIMITS } from '../../limits.ts';
import type { StoredFile } from '../../storage.ts';
import { bufferOf } from '../bytes.ts';
import { convertColumns, openCrs } from '../crs.ts';
import type { DecodeContext, DecodedBatch, Layout, PointFormat } from '../points/format.ts';
import { type Lines, lineChunks, OVERLONG_ROW } from '../points/lines.ts';
import { RowError } from '../points/row-error.ts';
import { type Workspace, withWorkspace } from '../points/workspace.ts';
import { asUtf8 } from '../text.ts';
import { CsvBatch, type CsvDetails } from './batch.ts';
import { csvSyntax } from './cut.ts';
import { csvRoles, namesPosition, pointOfCell } from './position.ts';
import { CR, countLines, LF, textRows, UNCLOSED_QUOTE } from './rows.ts';
import { type CsvOptions, type CsvStart, sniffCsv } from './sniff.ts';

const FIRST_LOOK_BYTES = 2 ** 16;
const ENOUGH_ROWS = 3;

/** Looks further into the file until it has seen a few whole rows, or all there is. */
async function readStart(
  file: StoredFile,
  options: CsvOptions,
  warn: (message: string) => void,
): Promise<CsvStart & { linesBefore: number }> {
  for (let length = FIRST_LOOK_BYTES; ; length *= 16) {
    const head = bufferOf(await file.head(length));
    const isAll = head.length < length;
    const lines = isAll ? head : head.subarray(0, Math.max(head.lastIndexOf(LF), head.lastIndexOf(CR)) + 1);
    const text = await asUtf8(lines, warn);
    const start = sniffCsv(text, file.uri, options);
    if (!isAll && start.sample.length < ENOUGH_ROWS && length < LIMITS.lineBytes) continue;

    const { newline } = start.dialect;
    if (start.columns.length === 0) {
      if (!isAll) throw new TrixelError('limit', `${file.uri}, line 1: ${OVERLONG_ROW}`);
      const { value: openQuote } = textRows(text, start.dialect, start.firstRow).next();
      if (typeof openQuote === 'number')
        throw new TrixelError('input', `${file.uri}, line ${openQuote}: ${UNCLOSED_QUOTE}`);
    }
    // Converted text has other offsets than the file, but the same lines.
    const linesBefore = countLines(text, 0, start.firstRow, newline);
    let firstRow = start.firstRow;
    if (text !== lines && firstRow === text.length) firstRow = lines.length;
    else if (text !== lines && linesBefore > 0) {
      firstRow = 0;
      for (let line = 0; line < linesBefore; line++) firstRow = lines.indexOf(newline, firstRow) + 1;
    }
    return { ...start, firstRow, linesBefore };
  }
}

async function* decode(
  layout: Layout<CsvDetails>,
  { bytes, overlong }: Lines,
  { warn, numbers }: DecodeContext,
  space: Workspace,
): AsyncGenerator<DecodedBatch, number> {
  if (overlong) throw new RowError('limit', 0, `${OVERLONG_ROW}; is a quote left open?`);
  const { srid } = layout.details;
  const crs = srid === undefined ? undefined : await openCrs(srid, layout.uri);
  const batch = new CsvBatch(layout, await asUtf8(bytes, warn), space, numbers);
  while (batch.advance()) {
    if (crs) {
      convertColumns(crs, batch.lon, batch.lat);
      batch.inRange = false;
    }
    yield batch;
  }
  return batch.lines;
}

/** Takes a file that `openText` has made UTF-8. */
export const csvPoints: PointFormat<CsvDetails, Lines> = {
  async open(file, input, warn) {
    const start = await readStart(file, { ...input, isHeader: (cells) => namesPosition(cells, input.columns) }, warn);
    const { dialect, columns, firstRow, sample } = start;
    if (start.warning) warn(start.warning);
    const roles = columns.length === 0 ? {} : csvRoles(file.uri, start, input, warn);
    const { point } = roles;
    const srid =
      point === undefined ? undefined : sample.map(({ cells }) => pointOfCell(cells[point] ?? '')).find(Boolean)?.srid;
    const layout: Layout<CsvDetails> = {
      format: 'csv',
      uri: file.uri,
      columns: columns.map((name) => ({ name, type: 'text' })),
      roles,
      placeName: 'line',
      placesBefore: start.linesBefore,
      details: { ...dialect, decimal: input.decimal, srid: srid === 4326 ? undefined : srid },
    };
    return {
      layout,
      cuttable: file.size !== undefined,
      chunks: (request) => lineChunks(file, request, csvSyntax(layout), firstRow),
    };
  },

  decode: (layout, lines, context) => withWorkspace((space) => decode(layout, lines, context, space)),
};
