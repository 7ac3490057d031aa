// A Shapefile's table of attributes. Values stay text, so that long numbers keep their digits.
import { isUtf8 } from 'node:buffer';
import iconv from 'iconv-lite';
import { quoted, refusal } from '../../errors.ts';
import type { JsonObject } from '../json.ts';
import { LEGACY_WARNING } from '../text.ts';
import type { Reading } from './layer.ts';

/** By the language byte of the header. 0x57, the writer's own code page, says nothing. */
const CODE_PAGES: Record<number, number> = {
  1: 437,
  2: 850,
  3: 1252,
  19: 932,
  38: 866,
  77: 936,
  78: 949,
  79: 950,
  100: 852,
  101: 866,
  107: 857,
  120: 950,
  121: 949,
  122: 936,
  123: 932,
  124: 874,
  125: 1255,
  126: 1256,
  200: 1250,
  201: 1251,
  202: 1254,
  203: 1253,
  204: 1257,
};

/** A .cpg holds a name, or a number such as 1252, ANSI 1251 or 88591. */
function encodingOf(cpg: string): string {
  const number = /^(?:ANSI|OEM)?\s*(\d[\d-]*)$/i.exec(cpg)?.[1];
  if (number === undefined) return cpg;
  if (number === '65001') return 'utf-8';
  return number.startsWith('8859') ? `iso-8859-${number.slice(4).replace('-', '')}` : `cp${number}`;
}

function decoderOf(language: number, cpg: string, { uri, source, warn }: Reading): (bytes: Buffer) => string {
  const declared = source.encoding ?? (cpg ? encodingOf(cpg) : undefined);
  const known = declared !== undefined && iconv.encodingExists(declared);
  if (declared !== undefined && !known) {
    if (source.encoding)
      throw refusal(uri, `the encoding ${quoted(declared)} is unknown; try a name like windows-1252`);
    warn(`the encoding ${quoted(cpg)} of its .cpg is unknown`);
  }
  if (known) return (bytes) => iconv.decode(bytes, declared);
  return (bytes) => {
    if (isUtf8(bytes)) return bytes.toString();
    if (!CODE_PAGES[language]) warn(LEGACY_WARNING);
    return iconv.decode(bytes, `cp${CODE_PAGES[language] ?? 1252}`);
  };
}

function cellOf(type: string, text: string): string {
  if (type === 'N' || type === 'F') {
    // The padding of a fixed width is no part of the number, and a row of stars is none.
    return text.startsWith('*')
      ? ''
      : text.replace(/^(-?\d*)\.(\d*[1-9])?0*$/, (_, whole, part) => (part ? `${whole}.${part}` : whole));
  }
  if (type === 'D') return text === '00000000' ? '' : text.replace(/^(\d{4})(\d\d)(\d\d)$/, '$1-$2-$3');
  if (type === 'L') return /^[ty]/i.test(text) ? 'true' : /^[fn]/i.test(text) ? 'false' : '';
  return text;
}

/** A record for each shape; nothing for one that was deleted. */
export function readDbf(bytes: Buffer, cpg: string, reading: Reading): (JsonObject | undefined)[] {
  const broken = () => refusal(reading.uri, 'its .dbf is cut or damaged');
  if (bytes.length < 32) throw broken();
  const records = bytes.readUInt32LE(4);
  const first = bytes.readUInt16LE(8);
  const width = bytes.readUInt16LE(10);
  if (width === 0 || first < 32 || first + records * width > bytes.length) throw broken();
  const decode = decoderOf(bytes[29], cpg, reading);
  const textAt = (start: number, end: number) => decode(bytes.subarray(start, end)).split('\0')[0].trim();

  const fields: { name: string; type: string; start: number; end: number }[] = [];
  for (let at = 32; at + 32 <= first && bytes[at] !== 0x0d; at += 32) {
    const start = fields.at(-1)?.end ?? 1;
    const end = start + bytes[at + 16];
    if (end > width || end === start) throw broken();
    fields.push({ name: textAt(at, at + 11), type: String.fromCharCode(bytes[at + 11]), start, end });
  }
  return Array.from({ length: records }, (_, record) => {
    const at = first + record * width;
    if (bytes[at] === '*'.charCodeAt(0)) return undefined;
    return Object.fromEntries(
      fields.map(({ name, type, start, end }) => [name, cellOf(type, textAt(at + start, at + end))]),
    );
  });
}
