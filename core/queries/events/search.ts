// A count call that has polygons, a time range or an overlap, as one partition answers it.
import { isUsableAccuracy } from '../../api/operations/events.ts';
import { TrixelError } from '../../errors.ts';
import type { Regions } from '../../geometry/regions.ts';
import { SearchArea } from '../../geometry/search-area.ts';
import { buildRegionIndex } from '../../index/build.ts';
import { Found } from '../../index/points/found.ts';
import { PointIndex } from '../../index/points/point-index.ts';
import { Field } from '../../partition/records.ts';
import { aim, BOX, CIRCLE_METRICS, type Reply, Search } from '../neighbours/search.ts';
import type { PointPartition } from '../neighbours/serve.ts';
import { EventMatcher, type EventRules } from './matcher.ts';
import type { EventQuestion } from './question.ts';

const BATCH_POINTS = 8192;

function needed(column: Float64Array | undefined, field: string, name: string): Float64Array {
  if (column) return column;
  const cure = `name it as input.columns.${name} of the SpatialQuery`;
  throw new TrixelError('usage', `${field}: the points were loaded with no ${name} column; ${cure}`);
}

export async function countEvents(
  { points, tree, events = {} }: PointPartition,
  searches: Float64Array,
  { rules: { range, minOverlap }, shapes }: EventQuestion,
): Promise<Reply> {
  const times = range && needed(events.time, 'from and to', 'time');
  const accuracies = minOverlap === undefined ? undefined : needed(events.accuracy, 'min_overlap', 'accuracy');
  const [index, area, found] = [new PointIndex(tree), new SearchArea(), new Found()];
  const [counts, setAside] = [0, 1].map(() => new Float64Array(searches.length / Search.Size));

  async function countIn(shape: Regions, places: Uint32Array, search: number): Promise<void> {
    const regions = await buildRegionIndex(shape);
    const matching = (some: Uint32Array, rules: EventRules): number => {
      const matcher = new EventMatcher(regions, rules, 'first');
      for (let start = 0; start < some.length; start += BATCH_POINTS) {
        const batch = new Float64Array(some.subarray(start, start + BATCH_POINTS));
        matcher.match({
          lon: batch.map((place) => points.values[place * Field.Size + Field.Lon]),
          lat: batch.map((place) => points.values[place * Field.Size + Field.Lat]),
          accuracy: accuracies && batch.map((place) => accuracies[place]),
        });
      }
      return matcher.tally.matched;
    };
    counts[search] = matching(places, { minOverlap });
    if (accuracies)
      setAside[search] = matching(
        places.filter((place) => !isUsableAccuracy(accuracies[place])),
        {},
      );
  }

  for (let at = 0; at < searches.length; at += Search.Size) {
    const [query, kind, lon, lat, radius] = searches.subarray(at, at + Search.Size);
    if (kind === BOX) index.inside(aim(area, searches, at), found);
    else index.within(lon, lat, radius, CIRCLE_METRICS[kind], found);
    let places = found.places.subarray(0, found.length);
    if (times) places = places.filter((place) => times[place] >= range.from && times[place] < range.to);
    const shape = shapes[query];
    if (shape && places.length > 0) await countIn(shape, places, at / Search.Size);
    else counts[at / Search.Size] = places.length;
  }
  return { matches: { values: new Float64Array(0) }, positions: new Float64Array(0), counts, setAside };
}
