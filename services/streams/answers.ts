// Answers a message with its regions, in the message's own format.
import snappy from 'snappyjs';
import { TrixelError } from '../../core/errors.ts';
import { CONTENT_TYPES, type Labels, type PointMessage } from '../../core/formats/messages/message.ts';
import { PART_BYTES, type Run, runsOf } from '../../core/formats/messages/parts.ts';
import type { RegionIndex } from '../../core/index/region-index.ts';
import { withoutClashes } from '../../core/queries/classify.ts';
import { Responder } from '../classifier/responder.ts';
import { type Arrived, rejectPoint } from './message.ts';

/** Points in a part, at most: as text, and as a ClassifyResponse. */
const TEXT_POINTS = 8192;
const PROTOBUF_POINTS = 131_072;
const TOO_LARGE = new Uint8Array(PART_BYTES + 1);

/** A batch that carries its rows is answered with those rows. */
export function answerType({ kind, answer }: PointMessage): string {
  return CONTENT_TYPES[kind === 'protobuf' && answer ? 'csv' : kind];
}

/** For one version of the regions. */
export class Answerer {
  readonly digest: string;
  readonly #index: RegionIndex;
  readonly #matches: 'first' | 'all';
  readonly #responder: Responder;
  readonly #names: string[];

  constructor(index: RegionIndex, digest: string, matches: 'first' | 'all') {
    this.digest = digest;
    this.#index = index;
    this.#matches = matches;
    this.#responder = new Responder(index, digest);
    this.#names = withoutClashes(['region', ...index.regions.kept.map(({ name }) => name)], []);
  }

  /** The answer for the points from `first` on. A point whose answer cannot fit a message is rejected. */
  runs(arrived: Arrived, first = 0): Run[] {
    const message = arrived.message as PointMessage;
    const most = message.answer ? TEXT_POINTS : PROTOBUF_POINTS;
    const runs = runsOf(first, message.lon.length, most, (start, end) => this.#encode(arrived, start, end));
    return runs.map((run) => {
      if (run.data.length <= PART_BYTES) return arrived.compressed ? { ...run, data: snappy.compress(run.data) } : run;
      rejectPoint(arrived, run.start, 'its answer is too large for a message');
      return { ...run, data: new Uint8Array(0) };
    });
  }

  #encode({ message, key }: Arrived, start: number, end: number): Uint8Array {
    const { answer, lon: allLon, lat: allLat } = message as PointMessage;
    const [lon, lat] = [allLon.subarray(start, end), allLat.subarray(start, end)];
    if (answer) return Buffer.from(answer(this.#labels(lon, lat, start), start, end));
    try {
      return this.#responder.respond({ key, lon, lat, matches: this.#matches }).response;
    } catch (error) {
      if (error instanceof TrixelError && error.kind === 'limit') return TOO_LARGE;
      throw error;
    }
  }

  #labels(lon: Float64Array, lat: Float64Array, start: number): Labels {
    const index = this.#index;
    const { ids, kept } = index.regions;
    const all = this.#matches === 'all';
    const { offsets, regions } = all
      ? index.all(lon, lat)
      : { offsets: undefined, regions: new Int32Array(lon.length) };
    if (!all) index.first(lon, lat, regions);
    return {
      names: this.#names,
      all,
      of(row) {
        const point = row - start;
        const found: string[][] = [];
        for (let at = offsets?.[point] ?? point; at < (offsets?.[point + 1] ?? point + 1); at++) {
          const region = regions[at];
          if (region >= 0) found.push([ids[region], ...kept.map(({ values }) => values[region])]);
        }
        return found;
      },
    };
  }
}
