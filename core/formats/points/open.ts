import type { Input } from '../../api/input.ts';
import { TrixelError } from '../../errors.ts';
import type { StoredFile } from '../../storage.ts';
import { bufferOf } from '../bytes.ts';
import { expanded } from '../gzip.ts';
import { openText } from '../text.ts';
import type { Layout, OpenPoints, PointFormat, PointFormatName } from './format.ts';
import { POINT_READERS } from './formats.ts';
import { preambleOf, SNIFF_BYTES } from './preamble.ts';

export interface OpenContext {
  warn(message: string): void;
  /** A copy of the file that can be read in ranges. */
  spool(file: StoredFile): Promise<StoredFile>;
  /** The layout of the input's first file, when this is a later one. */
  readonly first?: Layout;
}

/** What users hand us by mistake, by its first bytes. */
const FOREIGN: [starts: string[], kind: string][] = [
  [['PK\x03\x04'], 'a zip archive or a spreadsheet; unpack it, or save it as CSV'],
  [['\xd0\xcf\x11\xe0'], 'a spreadsheet; save it as CSV'],
  [['BZh9', '\x28\xb5\x2f\xfd', '\xfd7zXZ'], 'compressed, but not with gzip; expand it into a pipe'],
];

export function pointReader(name: PointFormatName): Promise<PointFormat> {
  return POINT_READERS[name]();
}

function textFormat(head: Uint8Array, uri: string): PointFormatName {
  const start = bufferOf(head).toString('latin1', preambleOf(head).bytes);
  if (start.split('\n', 1)[0].includes('\0'))
    throw new TrixelError('input', `${uri}: not a points file; CSV, Parquet, JSON lines, GeoJSON and GPX are read`);
  // A bracket alone does not say JSON: `[lon],[lat]` and `[1.5,2.5]` start CSV files.
  if (/^[^!-~]*(\{|\[\s*([{\]]|$))/.test(start)) return 'jsonl';
  return /^\s*<(\?xml|!|gpx)/i.test(start) ? 'gpx' : 'csv';
}

/** Recognises a points file by its content, unless the input names a format, and reads its layout. */
export async function openPoints(stored: StoredFile, input: Input, context: OpenContext): Promise<OpenPoints> {
  const warn = (message: string) =>
    context.warn(message.startsWith(stored.uri) ? message : `${stored.uri}: ${message}`);
  const file = await expanded(stored);
  const magic = bufferOf(await file.head(16)).toString('latin1');
  if (input.format === 'parquet' || (input.format === undefined && /^PAR[1E][^ -~]/.test(magic))) {
    return (await pointReader('parquet')).open(file.size === undefined ? await context.spool(file) : file, input, warn);
  }
  if (input.format === undefined && magic.startsWith('\n\tOSMHeader', 4)) {
    return (await pointReader('osm')).open(file, input, warn);
  }
  const foreign = FOREIGN.find(([starts]) => starts.some((start) => magic.startsWith(start)));
  if (foreign) throw new TrixelError('input', `${file.uri}: this is ${foreign[1]}`);
  const text = await openText(file, input);
  return (await pointReader(input.format ?? textFormat(await text.head(SNIFF_BYTES), file.uri))).open(
    text,
    input,
    warn,
    context.first,
  );
}
