// One call to points that are kept in partitions: which of them to ask, and how their replies make one answer.
import { cellText } from '../../formats/columns.ts';
import type { Reach } from '../../geometry/distance.ts';
import { reachOf } from '../../geometry/distance.ts';
import { isPosition, wrapLongitude } from '../../geometry/position.ts';
import { type AreaSpec, SearchArea } from '../../geometry/search-area.ts';
import type { PartitionMap } from '../../partition/map.ts';
import { countOf, Field, idColumn, joinRecords, orderBy } from '../../partition/records.ts';
import type { Positions } from '../../partition/sample.ts';
import type { EventQuestion } from '../events/question.ts';
import { aim, BOX, CIRCLE_METRICS, checkMatches, type Question, type Reply, Search, sortMatches } from './search.ts';

/** One version of the points, wherever it is kept. */
export interface Partitions {
  readonly map: PartitionMap;
  /** How many points each has. */
  readonly sizes: ArrayLike<number>;
  ask(partition: number, question: Question): Promise<Reply>;
}

export interface Matches extends Positions {
  readonly ids: string[];
  readonly distances: Float64Array;
  /** Where each search's run starts. */
  readonly offsets: Uint32Array;
}

export function searchesOfAreas(areas: readonly AreaSpec[]): Float64Array {
  const searches = new Float64Array(areas.length * Search.Size);
  areas.forEach((area, query) => {
    const { metric, limit } = reachOf(area);
    const { box = [], near } = area;
    const shape = near ? [CIRCLE_METRICS.indexOf(metric), wrapLongitude(near.lon), near.lat, limit] : [BOX, ...box];
    searches.set([query, ...shape], query * Search.Size);
  });
  return searches;
}

/** A circle round each point that is in range. */
export function searchesRound({ lon, lat }: Positions, { metric, limit }: Reach): Float64Array {
  const searches = new Float64Array(lon.length * Search.Size);
  const shape = CIRCLE_METRICS.indexOf(metric);
  let at = 0;
  for (let query = 0; query < lon.length; query++) {
    if (!isPosition(lon[query], lat[query])) continue;
    searches[at + Search.Query] = query;
    searches[at + Search.Shape] = shape;
    searches[at + Search.Lon] = wrapLongitude(lon[query]);
    searches[at + Search.Lat] = lat[query];
    searches[at + Search.Radius] = limit;
    at += Search.Size;
  }
  return searches.subarray(0, at);
}

/** One call. `queries` is how many runs or counts its answer has. */
export class Scatter {
  readonly #partitions: Partitions;
  readonly #queries: number;
  readonly #asked = new Set<number>();

  constructor(partitions: Partitions, queries: number) {
    this.#partitions = partitions;
    this.#queries = queries;
  }

  get pruning(): { partitions: number; skipped: number } {
    const { partitions } = this.#partitions.map;
    return { partitions, skipped: partitions - this.#asked.size };
  }

  async count(
    searches: Float64Array,
    events?: EventQuestion,
  ): Promise<{ counts: Float64Array; setAside: Float64Array }> {
    const [counts, setAside] = [0, 1].map(() => new Float64Array(this.#queries));
    await this.#round({ wants: 'count', searches, events }, this.#touched(searches), (reply, sent) => {
      for (const [place, at] of sent.entries()) {
        counts[searches[at + Search.Query]] += reply.counts[place];
        setAside[searches[at + Search.Query]] += reply.setAside?.[place] ?? 0;
      }
    });
    return { counts, setAside };
  }

  async all(searches: Float64Array): Promise<Matches> {
    const replies: Reply[] = [];
    let total = 0;
    await this.#round({ wants: 'all', searches }, this.#touched(searches), (reply) => {
      total += countOf(reply.matches);
      checkMatches(total);
      replies.push(reply);
    });
    return this.#merged(replies, Field.Row, Infinity);
  }

  /** The home partition gives a bound, and then only the others within it are asked. Changes `searches`. */
  async nearest(searches: Float64Array, k: number): Promise<Matches> {
    const { map, sizes } = this.#partitions;
    if (searches[Search.Radius] === Infinity) {
      checkMatches(
        this.#queries *
          Math.min(
            k,
            Array.from(sizes).reduce((sum, size) => sum + size),
          ),
      );
    }
    const homes = new Uint16Array(searches.length / Search.Size);
    const atHome = this.#lists();
    for (let place = 0, at = 0; place < homes.length; place++, at += Search.Size) {
      homes[place] = map.locate(searches[at + Search.Lon], searches[at + Search.Lat], place);
      atHome[homes[place]].push(at);
    }
    const replies: Reply[] = [];
    const question: Question = { wants: 'nearest', k, searches };
    await this.#round(question, atHome, (reply, sent) => {
      replies.push(reply);
      for (let place = 0, end = 0; place < sent.length; place++) {
        end += reply.counts[place];
        if (reply.counts[place] < k) continue;
        searches[sent[place] + Search.Radius] = reply.matches.values[(end - 1) * Field.Size + Field.Distance];
      }
    });
    await this.#round(question, this.#touched(searches, homes), (reply) => replies.push(reply));
    return this.#merged(replies, Field.Distance, k);
  }

  #lists(): number[][] {
    return Array.from(this.#partitions.sizes, () => []);
  }

  /** For each partition, where the searches start that touch it and are not at home there. */
  #touched(searches: Float64Array, homes?: Uint16Array): number[][] {
    const lists = this.#lists();
    const area = new SearchArea();
    for (let at = 0; at < searches.length; at += Search.Size) {
      const { partitions, length } = this.#partitions.map.touching(aim(area, searches, at));
      for (let next = 0; next < length; next++) {
        if (partitions[next] !== homes?.[at / Search.Size]) lists[partitions[next]].push(at);
      }
    }
    return lists;
  }

  async #round(question: Question, lists: number[][], take: (reply: Reply, sent: number[]) => void): Promise<void> {
    const askOne = async (sent: number[], partition: number): Promise<void> => {
      if (sent.length === 0 || this.#partitions.sizes[partition] === 0) return;
      const searches = new Float64Array(sent.length * Search.Size);
      for (let to = 0; to < searches.length; to++) {
        searches[to] = question.searches[sent[(to / Search.Size) | 0] + (to % Search.Size)];
      }
      this.#asked.add(partition);
      take(await this.#partitions.ask(partition, { ...question, searches }), sent);
    };
    await Promise.all(lists.map(askOne));
  }

  #merged(replies: Reply[], first: Field, most: number): Matches {
    const matches = joinRecords(replies.map((reply) => reply.matches));
    const positions = new Float64Array(2 * countOf(matches));
    replies.reduce((at, reply) => {
      positions.set(reply.positions, at);
      return at + reply.positions.length;
    }, 0);
    const field = (place: number, which: Field): number => matches.values[place * Field.Size + which];

    const order = orderBy(matches, Field.Query);
    const offsets = new Uint32Array(this.#queries);
    let length = 0;
    for (let query = 0, start = 0, end = 0; query < offsets.length; query++, start = end) {
      while (end < order.length && field(order[end], Field.Query) === query) end++;
      if (replies.length > 1 && end - start > 1) sortMatches(matches, order.subarray(start, end), first);
      offsets[query] = length;
      for (let at = start; at < end && at - start < most; at++) order[length++] = order[at];
    }
    checkMatches(length);

    const kept = order.subarray(0, length);
    const column = (value: (place: number) => number) => new Float64Array(kept).map(value);
    const ids = idColumn(
      column((place) => field(place, Field.Id)),
      matches.text,
    );
    return {
      ids: Array.from(kept, (_, row) => cellText(ids, row)),
      lon: column((place) => positions[2 * place]),
      lat: column((place) => positions[2 * place + 1]),
      distances: column((place) => field(place, Field.Distance)),
      offsets,
    };
  }
}
