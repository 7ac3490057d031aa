import { regionIndexSpecSchema } from '../core/api/region-index.ts';
import { checked } from '../core/api/resources.ts';
import { outputSchema } from '../core/api/spatial-query.ts';
import { TrixelError } from '../core/errors.ts';
import type { Column } from '../core/formats/columns.ts';
import type { AnswerRows } from '../core/formats/output/format.ts';
import type { Layout } from '../core/formats/points/format.ts';
import { seeded } from '../core/generate/random.ts';
import { type Scatter, scatterInBox, scatterInRegions } from '../core/generate/scatter.ts';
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
}

const BLOCK_ROWS = 8192;

const LAYOUT: Layout = {
  format: 'csv',
  uri: 'generated points',
  columns: [
    { name: 'id', type: 'integer' },
    { name: 'lon', type: 'number' },
    { name: 'lat', type: 'number' },
  ],
  roles: { id: 0, lon: 1, lat: 2 },
  placeName: 'row',
  details: {},
};

async function scatterOf(flags: GenerateFlags): Promise<Scatter> {
  const random = seeded(flags.seed);
  if (flags.regions === undefined) {
    const [west, south, east, north] = flags.box ?? [-180, -90, 180, 90];
    if (isPosition(west, south) && isPosition(east, north) && south <= north)
      return scatterInBox([west, south, east, north], random);
    throw new TrixelError('usage', '--box: give west, south, east and north in degrees, with south below north');
  }
  const { index, warnings } = await loadIndex(
    checked(regionIndexSpecSchema, regionIndexSpecOf(flags.regions, flags), 'generate'),
    localStorage(),
  );
  warnings.forEach(warn);
  return scatterInRegions(index, random);
}

function* blocks(count: number, scatter: Scatter): Generator<AnswerRows> {
  const buffers = [0, 1, 2].map(() => new Float64Array(BLOCK_ROWS));
  for (let first = 0; first < count; first += BLOCK_ROWS) {
    const length = Math.min(BLOCK_ROWS, count - first);
    const [ids, lon, lat] = buffers.map((buffer) => buffer.subarray(0, length));
    for (let row = 0; row < length; row++) ids[row] = first + row;
    scatter(lon, lat);
    const column = (index: number): Column => ({ kind: 'number', values: [ids, lon, lat][index] });
    yield { length, input: { batch: { length, lon, lat, column, place: (row) => row, fault: () => '' } }, columns: [] };
  }
}

export async function generate(flags: GenerateFlags): Promise<void> {
  exitOnSignals();
  const output = checked(outputSchema, outputOf(flags), 'generate');
  await writeAnswer(
    localStorage(),
    output,
    { input: LAYOUT, columns: [] },
    blocks(flags.count, await scatterOf(flags)),
  );
}
