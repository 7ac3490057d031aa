// Trixel's own answers that have no positions, known by their columns.

import type { Geometry } from 'geojson';
import { parseDistance } from '../../core/api/units.ts';
import { counted, quoted, refusal, TrixelError } from '../../core/errors.ts';
import { readCsvTable } from '../../core/formats/csv/table.ts';
import { jsonRecords } from '../../core/formats/messages/json.ts';
import { numberOfText } from '../../core/formats/number.ts';
import { findName } from '../../core/formats/points/roles.ts';
import { Grid } from '../../core/queries/hotspots/grid.ts';
import type { Layer, ShapeLayer } from './model.ts';
import { boxGeometry } from './shapes.ts';

/** Hot cells come hottest first, so those that are left off matter least. */
const MOST_CELLS = 100_000;
const MOST_TABLE_ROWS = 20_000;
/** The names of the columns are looked for in so many, as a title may have been put above them. */
const HEADER_LINES = 8;
const USUAL_CELL = '0.01deg';

const FIRST_COLUMNS = {
  count: 'region,count',
  hotspots: 'cell_x,cell_y,step_start,count,z,p',
  geofence: 'time,id,region,event,reason',
  knn: 'query,rank,id,distance',
  join: 'left,right,distance',
};
const WINDOW = 'window_start,window_end,';

export interface Answer {
  readonly name: string;
  readonly columns: readonly string[];
  readonly rows: readonly string[][];
}

export interface AnswerContext {
  /** The layers of regions, whose first column is the id. */
  readonly regions: readonly ShapeLayer[];
  readonly cell?: string;
  readonly cellWidth?: number;
  warn(message: string): void;
}

function operationThatGives(columns: readonly string[]): keyof typeof FIRST_COLUMNS | undefined {
  const startsWith = (names: string) => names.split(',').every((name, place) => columns[place]?.toLowerCase() === name);
  return (Object.keys(FIRST_COLUMNS) as (keyof typeof FIRST_COLUMNS)[]).find(
    (name) => startsWith(FIRST_COLUMNS[name]) || startsWith(WINDOW + FIRST_COLUMNS[name]),
  );
}

const namesAnswer = (cells: readonly string[]): boolean => operationThatGives(cells) !== undefined;

/** Whether text that starts so is such an answer: as JSON lines, or as CSV that a spreadsheet may have saved again. */
export function isAnswer(head: string): boolean {
  const lines = head.trimStart().split(/[\r\n]+/, HEADER_LINES);
  if (lines[0].startsWith('{')) return namesAnswer(Array.from(lines[0].matchAll(/[{,]"(\w+)":/g), ([, name]) => name));
  return lines.some((line) => namesAnswer(line.replace(/[" ]/g, '').split(/[,;\t|]/)));
}

const OWN_COLUMNS = `${WINDOW}${Object.values(FIRST_COLUMNS)}`.split(',');

/** Another tool may have changed the case of a name. */
const asWritten = (column: string): string => findName(OWN_COLUMNS, column) ?? column;

/** The first record names the columns. Another tool may have left out a member of the others, or moved it. */
function jsonAnswer(text: string, name: string): Answer {
  const records = jsonRecords(text);
  const columns = records[0]?.names ?? [];
  const rows = records.map(({ names, cells, fault }, place) => {
    if (fault) throw refusal(`${name}, record ${place + 1}`, fault);
    return columns.map((column) => cells[names.indexOf(column)] ?? '');
  });
  return { name, columns: columns.map(asWritten), rows };
}

export function parseAnswer(text: string, name: string): Answer {
  if (text.trimStart().startsWith('{')) return jsonAnswer(text, name);
  const table = readCsvTable(text, name, { header: true, isHeader: namesAnswer });
  const columns = table.columns.map(asWritten);
  return { name, columns, rows: table.rows.map(({ cells }) => columns.map((_, place) => cells[place] ?? '')) };
}

/** Writes the column that colours the map as the page reads numbers. A comma in a count may be either kind of mark. */
function withNumbers(answer: Answer, column: 'count' | 'z'): Answer {
  const place = answer.columns.indexOf(column);
  const rows = answer.rows.map((row) => {
    const text = row[place] ?? '';
    const value = numberOfText(text, column === 'count' ? '.' : undefined);
    if (Number.isNaN(value)) throw refusal(answer.name, `the ${column} ${quoted(text)} is not a plain number`);
    return row.with(place, String(value));
  });
  return { ...answer, rows };
}

/** The column of the time slider: a window's start, or else a hot cell's step. */
function timeOf({ columns, rows }: Answer): string | undefined {
  return ['window_start', 'step_start'].find((name) => rows[0]?.[columns.indexOf(name)]);
}

function cellLayer(answer: Answer, { cell, cellWidth, warn }: AnswerContext): ShapeLayer {
  const { name, columns } = answer;
  if (cell === undefined) warn(`${name}: its cells are taken to be ${USUAL_CELL}; give --cell if they are not`);
  else if (parseDistance(cell).unit === 'm' && cellWidth === undefined)
    throw new TrixelError(
      'usage',
      `${name}: cells in metres also need --cell-width, which the summary of hotspots gives`,
    );
  const { height } = new Grid({ cell: cell ?? USUAL_CELL });
  const width = cellWidth ?? height;

  const rows = answer.rows.slice(0, MOST_CELLS);
  const geometries: Geometry[] = [];
  const places = new Map<string, number>();
  const first = columns.indexOf('cell_x');
  const shapeOfRow = rows.map((row) => {
    const [x, y] = [Number(row[first]), Number(row[first + 1])];
    const key = `${row[first]}, ${row[first + 1]}`;
    if (!(Math.abs(x * width) <= 180 + width && Math.abs(y * height) <= 90 + height))
      throw refusal(name, `the cell ${quoted(key)} is not on the globe; give the --cell that hotspots was given`);
    if (!places.has(key))
      places.set(key, geometries.push(boxGeometry([x * width, y * height, (x + 1) * width, (y + 1) * height])) - 1);
    return places.get(key) as number;
  });
  const note = `${rows.length < answer.rows.length ? 'the first ' : ''}${counted(rows.length, 'cell')}`;
  return {
    kind: 'shapes',
    name,
    note,
    columns,
    time: timeOf(answer),
    colouring: { by: 'score', column: 'z' },
    geometries,
    rows,
    shapeOfRow,
  };
}

/** The layer that has most of the answer's regions. */
function regionsFor({ columns, rows }: Answer, layers: readonly ShapeLayer[]): ShapeLayer | undefined {
  const ids = new Set(rows.map((row) => row[columns.indexOf('region')]));
  const matches = layers.map((layer) => layer.rows.filter(([id]) => ids.has(id)).length);
  return layers[matches.indexOf(Math.max(...matches))];
}

function countLayer(answer: Answer, regions: ShapeLayer, column: string, warn: AnswerContext['warn']): ShapeLayer {
  const { name, columns } = answer;
  const id = columns.indexOf('region');
  const places = new Map(regions.rows.map(([region], place) => [region, place]));
  const rows = answer.rows.filter((row) => places.has(row[id]));
  const unknown = answer.rows.find((row) => !places.has(row[id]));
  if (unknown) {
    const lost = `${counted(answer.rows.length - rows.length, 'row')} with a region that ${regions.name} lacks, such as ${quoted(unknown[id])}`;
    if (rows.length === 0) throw refusal(name, `${lost}; give the --region-id that the query was given`);
    warn(`${name}: ${lost}`);
  }
  const shapeOfRow = rows.map((row) => places.get(row[id]) as number);
  const added = [...regions.columns.keys()].filter((place) => !columns.includes(regions.columns[place]));
  return {
    ...regions,
    name,
    note: `${regions.note} of ${regions.name}`,
    columns: [...columns, ...added.map((place) => regions.columns[place])],
    time: timeOf(answer),
    colouring: { by: 'amount', column },
    rows: rows.map((row, at) => [...row, ...added.map((place) => regions.rows[shapeOfRow[at]][place])]),
    shapeOfRow,
  };
}

function eventsByRegion({ name, columns, rows }: Answer): Answer {
  const counts = new Map<string, number>();
  const region = columns.indexOf('region');
  for (const row of rows) counts.set(row[region], (counts.get(row[region]) ?? 0) + 1);
  return {
    name: `${name} by region`,
    columns: ['region', 'events'],
    rows: Array.from(counts, ([id, count]) => [id, `${count}`]),
  };
}

export function tableLayer(answer: Answer): Layer {
  const rows = answer.rows.slice(-MOST_TABLE_ROWS);
  const note = `${rows.length < answer.rows.length ? 'the last ' : ''}${counted(rows.length, 'row')}`;
  return { kind: 'table', ...answer, rows, note, time: timeOf(answer) };
}

export function answerLayers(answer: Answer, context: AnswerContext): Layer[] {
  const operation = operationThatGives(answer.columns);
  if (operation === 'hotspots') return [cellLayer(withNumbers(answer, 'z'), context)];
  const regions = regionsFor(answer, context.regions);
  if (operation === 'count' && regions)
    return [countLayer(withNumbers(answer, 'count'), regions, 'count', context.warn)];
  if (operation === 'geofence' && regions)
    return [countLayer(eventsByRegion(answer), regions, 'events', context.warn), tableLayer(answer)];
  if (operation === 'count') context.warn(`${answer.name}: give the file of its regions too, to see them shaded`);
  return [tableLayer(answer)];
}
