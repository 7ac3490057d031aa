// GPX waypoints, routes and tracks, turned into JSON lines as they are read. saxes knows only XML's own five
// entities, and never fetches anything.
import type { SaxesTagPlain } from 'saxes';
import { TrixelError } from '../../errors.ts';
import { LIMITS, MIB } from '../../limits.ts';
import { transformedFile } from '../../storage.ts';
import { bufferOf } from '../bytes.ts';
import type { ColumnSpec } from '../columns.ts';
import { numberOfText } from '../number.ts';
import { asUtf8, openText } from '../text.ts';
import type { PointFormat } from './format.ts';
import type { JsonChunk, JsonDetails } from './json/decode.ts';
import { jsonPoints } from './json/format.ts';

const KINDS = new Map([
  ['wpt', 'waypoint'],
  ['rtept', 'route'],
  ['trkpt', 'track'],
]);
/** Text by GPX's schema, even when it looks like a number. */
const TEXTS = ['time', 'name', 'cmt', 'desc', 'src', 'sym', 'type', 'fix', 'text'];

/** Every point has these. */
const COLUMNS: readonly ColumnSpec[] = [
  { name: 'kind', type: 'text' },
  { name: 'track', type: 'text' },
  { name: 'segment', type: 'integer' },
  { name: 'lon', type: 'number', feature: 'position' },
  { name: 'lat', type: 'number', feature: 'position' },
  { name: 'ele', type: 'number', feature: 'height' },
  { name: 'time', type: 'time' },
];

function typedValue(name: string, text: string): string | number {
  const number = TEXTS.includes(name) ? Number.NaN : numberOfText(text);
  return Math.abs(number) <= Number.MAX_SAFE_INTEGER ? number : text;
}

/** Takes the parser's events, and leaves a line for each point. */
class PointCollector {
  lines = '';
  text = '';
  readonly path: string[] = [];
  #point?: Map<string, unknown>;
  #pointDepth = 0;
  #hasChildren = false;
  #tracks = 0;
  #track?: string;
  #segment?: number;

  open({ name: tagName, attributes }: SaxesTagPlain): void {
    const name = tagName.slice(tagName.indexOf(':') + 1);
    const { path } = this;
    if (path.length === 0 && name !== 'gpx') throw new Error('it is XML, but its root is not <gpx>');
    if (path.push(name) > LIMITS.nesting) throw new Error(`nested deeper than the limit of ${LIMITS.nesting} levels`);
    this.text = '';
    this.#hasChildren = false;
    if (this.#point) {
      if (name === 'link') this.#keep(this.#point, name, attributes.href ?? '');
    } else if (KINDS.has(name)) {
      const [lon, lat] = [attributes.lon, attributes.lat].map((text) => text && typedValue('', text));
      const given = { kind: KINDS.get(name), track: this.#track, segment: this.#segment, lon, lat };
      this.#point = new Map([...COLUMNS.map((column) => [column.name, undefined] as const), ...Object.entries(given)]);
      this.#pointDepth = path.length;
    } else if (name === 'trkseg') this.#segment = (this.#segment ?? 0) + 1;
    else if (path.length === 2 && (name === 'trk' || name === 'rte')) this.#track = String(++this.#tracks);
  }

  close(): void {
    const depth = this.path.length;
    const name = this.path.pop() ?? '';
    const text = this.#hasChildren ? '' : this.text.trim();
    this.#hasChildren = true;
    if (this.#point && depth === this.#pointDepth) {
      const members = [...this.#point].map(([key, value]) => `${JSON.stringify(key)}:${JSON.stringify(value ?? null)}`);
      this.lines += `{${members.join(',')}}\n`;
      this.#point = undefined;
    } else if (this.#point) this.#keep(this.#point, name, text);
    else if (depth === 3 && name === 'name' && this.#track && text) this.#track = text;
    else if (depth === 2) {
      this.#track = undefined;
      this.#segment = undefined;
    }
  }

  /** An extension may repeat a name. */
  #keep(point: Map<string, unknown>, name: string, text: string): void {
    if (text === '') return;
    if (point.size > LIMITS.columns) throw new Error(`a point has more than the limit of ${LIMITS.columns} values`);
    const taken = point.get(name) !== undefined;
    let key = name;
    for (let number = 2; taken && point.get(key) !== undefined; number++) key = `${name}_${number}`;
    point.set(key, typedValue(name, text));
  }
}

async function* linesOf(
  pieces: AsyncIterable<Uint8Array>,
  uri: string,
  warn: (message: string) => void,
): AsyncGenerator<Uint8Array> {
  const { SaxesParser } = await import('saxes');
  const parser = new SaxesParser();
  const points = new PointCollector();
  let sinceTag = 0;
  parser.on('doctype', (doctype) => {
    if (doctype.includes('<!ENTITY')) throw new Error('it declares XML entities, which are never expanded');
  });
  parser.on('opentag', (tag) => {
    sinceTag = 0;
    points.open(tag);
  });
  parser.on('closetag', () => points.close());
  for (const event of ['text', 'cdata'] as const) parser.on(event, (text) => (points.text += text));
  const parse = (text: string | null): Uint8Array => {
    try {
      parser.write(text);
    } catch (cause) {
      const reason = (cause as Error).message.replace(/^\d+:\d+: |\.$/g, '').slice(0, 200);
      throw new TrixelError('input', `${uri}: line ${parser.line}: not valid GPX: ${reason}`, { cause });
    }
    const lines = Buffer.from(points.lines);
    points.lines = '';
    return lines;
  };

  let rest: Uint8Array = new Uint8Array(0);
  let started = false;
  for await (const piece of pieces) {
    sinceTag += piece.length;
    if (sinceTag > LIMITS.lineBytes)
      throw new TrixelError('limit', `${uri}: an element is longer than the limit of ${LIMITS.lineBytes / MIB} MiB`);
    // Cut after a tag, which is never inside a character.
    const bytes = Buffer.concat([rest, piece]);
    const cut = bytes.lastIndexOf('>') + 1;
    rest = bytes.subarray(cut);
    const text = bufferOf(await asUtf8(bytes.subarray(0, cut), warn)).toString();
    yield parse(started ? text : text.trimStart());
    started ||= cut > 0;
  }
  parse(bufferOf(rest).toString());
  parse(null);
}

export const gpxPoints: PointFormat<JsonDetails, JsonChunk> = {
  async open(file, input, warn, first) {
    const declared = /^\s*<\?xml[^>]*encoding\s*=\s*["']([\w.:-]+)/.exec(
      bufferOf(await file.head(200)).toString(),
    )?.[1];
    // Wide text, and text whose encoding the user named, is UTF-8 by now.
    const encoding = input.encoding || /^utf/i.test(declared ?? '') ? undefined : declared;
    const text = await openText(file, { encoding });
    const opened = await jsonPoints.open(
      transformedFile(text, (pieces) => linesOf(pieces, file.uri, warn)),
      input,
      warn,
      first,
    );
    // Whole numbers at the start of a track say nothing of the rest.
    const specOf = (column: ColumnSpec): ColumnSpec =>
      COLUMNS.find(({ name }) => name === column.name) ??
      (column.type === 'integer' ? { ...column, type: 'number' } : column);
    const columns = opened.layout.columns.map(specOf);
    return { ...opened, layout: { ...opened.layout, format: 'gpx', placeName: 'point', columns } };
  },
  decode: jsonPoints.decode,
};
