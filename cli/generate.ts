import { regionIndexSpecSchema } from '../core/api/region-index.ts';
import { checked } from '../core/api/resources.ts';
import { outputSchema } from '../core/api/spatial-query.ts';
import { durationSchema, parseDuration } from '../core/api/units.ts';
import { TrixelError } from '../core/errors.ts';
import type { Column, ColumnSpec } from '../core/formats/columns.ts';
import type { AnswerRows } from '../core/formats/output/format.ts';
import type { Layout } from '../core/formats/points/format.ts';
import { parseTime } from '../core/formats/time.ts';
import { Fleet } from '../core/generate/fleet.ts';
import { seeded } from '../core/generate/random.ts';
import {
  type Ground,
  groundOf,
  type Scatter,
  scatterInBox,
  scatterInRegions,
  scatterOn,
} from '../core/generate/scatter.ts';
import { isPosition } from '../core/geometry/position.ts';
import { loadIndex } from '../core/queries/load-index.ts';
import { writeAnswer } from '../services/runtime/stages/answer-file.ts';
import { localStorage } from '../services/runtime/storage/storage.ts';
import { type OutputFlags, outputOf, type RegionFlags, regionIndexSpecOf } from './flags.ts';
import { exitOnSignals, warn } from './terminal.ts';

export interface GenerateFlags extends RegionFlags, OutputFlags {
  count: number;
  seed: number;
  box?: number[];
  fleet?: number;
  duration?: string;
  every?: string;
  start?: string;
}

/** In milliseconds. */
type Timetable = { start: number; end: number; every: number };

const BLOCK_ROWS = 8192;

/** In the past, so that no stream sets a fix aside as ahead of its time. */
const START = '2025-01-01T00:00:00Z';
const WORLD = [-180, -90, 180, 90];

const LON: ColumnSpec = { name: 'lon', type: 'number' };
const LAT: ColumnSpec = { name: 'lat', type: 'number' };
const ID: ColumnSpec = { name: 'id', type: 'integer' };
const SOURCE = { format: 'csv', uri: 'generated points', placeName: 'row', details: {} } as const;
const POINTS: Layout = { ...SOURCE, columns: [ID, LON, LAT], roles: { id: 0, lon: 1, lat: 2 } };
const FIXES: Layout = {
  ...SOURCE,
  columns: [ID, LON, LAT, { name: 'time', type: 'time' }],
  roles: { ...POINTS.roles, time: 3 },
};

async function placeOf(flags: GenerateFlags, random: () => number): Promise<{ scatter: Scatter; ground: Ground }> {
  const { box = WORLD, regions } = flags;
  const [west, south, east, north] = box;
  if (!(isPosition(west, south) && isPosition(east, north) && south <= north)) {
    throw new TrixelError('usage', '--box: give west, south, east and north in degrees, with south below north');
  }
  if (regions === undefined) return { scatter: scatterInBox(box, random), ground: groundOf(box) };
  const spec = checked(regionIndexSpecSchema, regionIndexSpecOf(regions, flags), 'generate');
  const { index, warnings } = await loadIndex(spec, localStorage());
  warnings.forEach(warn);
  const ground = groundOf(box, index);
  return {
    ground,
    scatter: flags.box ? scatterOn(scatterInBox(box, random), ground) : scatterInRegions(index, random),
  };
}

/** The ids run on from `first`. */
function rowsOf(first: number, lon: Float64Array, lat: Float64Array, time?: number): AnswerRows {
  const { length } = lon;
  const ids = new Float64Array(length);
  for (let row = 0; row < length; row++) ids[row] = first + row;
  const columns = [ids, lon, lat].map((values): Column => ({ kind: 'number', values }));
  if (time !== undefined) columns.push({ kind: 'time', values: new Float64Array(length).fill(time) });
  const batch = {
    length,
    lon,
    lat,
    column: (index: number) => columns[index],
    place: (row: number) => row,
    fault: () => '',
  };
  return { length, input: { batch }, columns: [] };
}

function* points(count: number, scatter: Scatter): Generator<AnswerRows> {
  const buffers = [0, 1].map(() => new Float64Array(BLOCK_ROWS));
  for (let first = 0; first < count; first += BLOCK_ROWS) {
    const [lon, lat] = buffers.map((buffer) => buffer.subarray(0, count - first));
    scatter(lon, lat);
    yield rowsOf(first, lon, lat);
  }
}

function* fixes(fleet: Fleet, { start, end, every }: Timetable): Generator<AnswerRows> {
  for (let time = start; time < end; time += every) {
    if (time > start) fleet.advance(every / 1000);
    for (let first = 0; first < fleet.lon.length; first += BLOCK_ROWS) {
      const [lon, lat] = [fleet.lon, fleet.lat].map((values) => values.subarray(first, first + BLOCK_ROWS));
      yield rowsOf(first, lon, lat, time);
    }
  }
}

function timetableOf(flags: GenerateFlags): Timetable {
  const stray = (['duration', 'every', 'start'] as const).find((name) => flags[name] !== undefined);
  if (stray && flags.fleet === undefined) throw new TrixelError('usage', `--${stray} needs --fleet`);
  const duration = parseDuration(checked(durationSchema, flags.duration ?? '1h', '--duration'));
  const every = parseDuration(checked(durationSchema, flags.every ?? '10s', '--every'));
  const start = parseTime(flags.start ?? START);
  if (every < 1) throw new TrixelError('usage', '--every: give at least 1ms');
  if (Number.isNaN(start)) throw new TrixelError('usage', `--start: give a time like ${START}`);
  if (start + duration > Date.UTC(10_000, 0))
    throw new TrixelError('usage', '--duration: the run must end by the year 9999');
  return { start, end: start + duration, every };
}

export async function generate(flags: GenerateFlags): Promise<void> {
  exitOnSignals();
  const output = checked(outputSchema, outputOf(flags), 'generate');
  const timetable = timetableOf(flags);
  const random = seeded(flags.seed);
  const { scatter, ground } = await placeOf(flags, random);
  const fleet = flags.fleet === undefined ? undefined : new Fleet(flags.fleet, scatter, ground, random);
  const rows = fleet ? fixes(fleet, timetable) : points(flags.count, scatter);
  await writeAnswer(localStorage(), output, { input: fleet ? FIXES : POINTS, columns: [] }, rows);
}
