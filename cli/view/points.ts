// Points for the page: positions in a flat buffer, and an even share of them if there are too many.
import type { Input } from '../../core/api/input.ts';
import { counted, refusal } from '../../core/errors.ts';
import { bufferOf } from '../../core/formats/bytes.ts';
import { cellText } from '../../core/formats/columns.ts';
import type { DecodedBatch, Layout } from '../../core/formats/points/format.ts';
import { openPoints, pointReader } from '../../core/formats/points/open.ts';
import { RowError } from '../../core/formats/points/row-error.ts';
import { isPosition, wrapLongitude } from '../../core/geometry/position.ts';
import { MIB } from '../../core/limits.ts';
import { bytesOf, sharedArray } from '../../core/parcel.ts';
import { drawOf, type Positions } from '../../core/partition/sample.ts';
import { refuseOutOfRange } from '../../core/queries/batches.ts';
import type { StoredFile } from '../../core/storage.ts';
import { spool } from '../../services/runtime/stages/inputs.ts';
import { type Coded, type PointLayer, UNITS_A_DEGREE } from './model.ts';

const MOST_POINTS = 2_000_000;
/** Of the values that a click shows. */
const MOST_VALUE_CHARACTERS = 16 * MIB;

type Warn = (message: string) => void;

export interface OpenedPoints {
  readonly layout: Layout;
  batches(columns: readonly number[]): AsyncGenerator<DecodedBatch>;
}

export async function openBatches(file: StoredFile, input: Input, warn: Warn): Promise<OpenedPoints> {
  const points = await openPoints(file, input, { warn, spool });
  const { layout } = points;
  const reader = await pointReader(layout.format);
  const allocate = (length: number) => sharedArray(Uint8Array, length);
  return {
    layout,
    async *batches(columns) {
      let place = (layout.placesBefore ?? 0) + 1;
      try {
        for await (const { data } of points.chunks({ columns, count: false, allocate }))
          place += yield* reader.decode(layout, data, { warn });
      } catch (error) {
        if (!(error instanceof RowError)) throw error;
        throw refusal(`${file.uri}, ${layout.placeName} ${place + error.place}`, error.message);
      }
    },
  };
}

const base64 = (values: readonly number[]): string => bufferOf(bytesOf(new Int32Array(values))).toString('base64');

function coded(column: string, texts: readonly string[]): Coded {
  const places = new Map<string, number>();
  const codes = texts.map((text) => places.get(text) ?? places.set(text, places.size).size - 1);
  return { column, labels: [...places.keys()], codes: base64(codes) };
}

/** Each list has one entry for each point kept, unless it is not in use. */
class PointList {
  lists = {
    draws: [] as number[],
    lon: [] as number[],
    lat: [] as number[],
    categories: [] as string[],
    times: [] as string[],
    rows: [] as string[],
  };
  /** A point is kept if its draw is below this. */
  limit = 2 ** 32;

  halve(): void {
    this.limit /= 2;
    const { draws } = this.lists;
    const kept = Object.entries(this.lists).map(([name, list]) => [
      name,
      list.filter((_, at) => draws[at] < this.limit),
    ]);
    this.lists = Object.fromEntries(kept);
  }
}

export interface LoadedPoints {
  readonly layer: PointLayer;
  readonly positions: Positions;
  readonly warnings: string[];
}

/** Fails at once if the first rows have no positions, as in a file of regions. */
export async function loadPoints({ layout, batches }: OpenedPoints, name: string): Promise<LoadedPoints> {
  const columns = layout.columns.map((column) => column.name);
  const category = Math.max(columns.lastIndexOf('cluster'), columns.lastIndexOf('region'));
  const time = columns.indexOf('window_start');
  const points = new PointList();
  let [rows, bad, characters] = [0, 0, 0];

  for await (const batch of batches([...columns.keys()])) {
    const { lon, lat, length } = batch;
    if (rows === 0 && length > 0) {
      if (lon.every((_, row) => Number.isNaN(lon[row] + lat[row]))) throw refusal(layout.uri, batch.fault(0));
      refuseOutOfRange(batch, layout.uri);
    }
    const needed = (place: number) => characters <= MOST_VALUE_CHARACTERS || place === category || place === time;
    const values = columns.map((_, place) => (needed(place) ? [batch.column(place)] : []));
    const text = (place: number, row: number) => cellText(values[place][0], row);
    for (let row = 0; row < length; row++) {
      const draw = drawOf(rows++);
      if (!isPosition(lon[row], lat[row])) bad++;
      else if (draw < points.limit) {
        const { lists } = points;
        lists.draws.push(draw);
        lists.lon.push(wrapLongitude(lon[row]));
        lists.lat.push(lat[row]);
        if (category >= 0) lists.categories.push(text(category, row));
        if (time >= 0) lists.times.push(text(time, row));
        if (characters <= MOST_VALUE_CHARACTERS) {
          const json = JSON.stringify(columns.map((_, place) => text(place, row)));
          characters += json.length;
          lists.rows.push(json);
        }
        if (lists.draws.length > MOST_POINTS) points.halve();
      }
    }
  }

  const { lon, lat, categories, times, rows: kept } = points.lists;
  const units: number[] = [];
  for (let at = 0; at < lon.length; at++)
    units.push(Math.round(lon[at] * UNITS_A_DEGREE), Math.round(lat[at] * UNITS_A_DEGREE));
  const hasValues = characters <= MOST_VALUE_CHARACTERS;
  const share = lon.length < rows - bad ? `, a sample of ${counted(rows - bad, 'row')}` : '';
  const layer: PointLayer = {
    kind: 'points',
    name,
    columns,
    time: columns[time],
    note: `${counted(lon.length, 'point')}${share}${hasValues ? '' : '; too many to keep their values'}`,
    positions: base64(units),
    categories: category < 0 ? undefined : coded(columns[category], categories),
    times: time < 0 ? undefined : coded(columns[time], times),
    rows: hasValues ? kept : undefined,
  };
  const warnings = bad > 0 ? [`${layout.uri}: ${counted(bad, 'row')} with no valid position left off the map`] : [];
  return { layer, positions: { lon: new Float64Array(lon), lat: new Float64Array(lat) }, warnings };
}
