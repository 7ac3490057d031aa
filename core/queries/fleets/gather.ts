// One call to live positions. They are partitioned by id, so every partition is asked.
import { setImmediate } from 'node:timers/promises';
import { TrixelError } from '../../errors.ts';
import { cellText } from '../../formats/columns.ts';
import { compareTexts, concatTables, sortedRows, takeRows } from '../../formats/table.ts';
import type { EventQuestion } from '../events/question.ts';
import type { Matches } from '../neighbours/scatter.ts';
import { checkMatches, type Question, Search } from '../neighbours/search.ts';
import type { LiveMatches, LiveReply } from './live.ts';

/** A partition answers on the thread that updates it, so a large call is asked a little at a time. */
const SEARCHES_AT_ONCE = 128;

export type LivePartition = (question: Question) => Promise<LiveReply>;

/** `queries` is how many runs or counts the answer has, one for each search. */
export class Gather {
  readonly #partitions: readonly LivePartition[];
  readonly #queries: number;
  #sequence = Infinity;

  constructor(partitions: readonly LivePartition[], queries: number) {
    this.#partitions = partitions;
    this.#queries = queries;
  }

  get pruning(): { partitions: number; skipped: number } {
    return { partitions: this.#partitions.length, skipped: 0 };
  }

  /** Every input message up to this one is in the answer. */
  get sequence(): number {
    return this.#sequence;
  }

  async count(
    searches: Float64Array,
    events?: EventQuestion,
  ): Promise<{ counts: Float64Array; setAside: Float64Array }> {
    if (events?.rules.range || events?.rules.minOverlap !== undefined) {
      throw new TrixelError('usage', 'from, to and min_overlap need a query that serves a file');
    }
    const totals = new Float64Array(this.#queries);
    for await (const { first, replies } of this.#rounds({ wants: 'count', searches, events })) {
      for (const { counts } of replies) for (const [place, count] of counts.entries()) totals[first + place] += count;
    }
    return { counts: totals, setAside: new Float64Array(this.#queries) };
  }

  all(searches: Float64Array): Promise<Matches> {
    return this.#matches({ wants: 'all', searches });
  }

  nearest(searches: Float64Array, k: number): Promise<Matches> {
    return this.#matches({ wants: 'nearest', searches, k });
  }

  async *#rounds(question: Question): AsyncGenerator<{ first: number; replies: LiveReply[] }> {
    for (let first = 0; first === 0 || first < this.#queries; first += SEARCHES_AT_ONCE) {
      if (first > 0) await setImmediate();
      const searches = question.searches.subarray(first * Search.Size, (first + SEARCHES_AT_ONCE) * Search.Size);
      const replies = await Promise.all(this.#partitions.map((ask) => ask({ ...question, searches })));
      this.#sequence = Math.min(this.#sequence, ...replies.map(({ sequence }) => sequence));
      yield { first, replies };
    }
  }

  async #matches(question: Question): Promise<Matches> {
    const { k = Infinity } = question;
    const sizes = new Uint32Array(this.#queries);
    const tables: LiveMatches[] = [];
    let total = 0;
    for await (const { replies } of this.#rounds(question)) {
      const all = concatTables(replies.map(({ matches }) => matches));
      const { query, distance, time, id } = all;
      const order = (a: number, b: number) =>
        query[a] - query[b] || distance[a] - distance[b] || time[a] - time[b] || compareTexts(id, a, b);
      const kept = sortedRows(query.length, order).filter((row) => sizes[query[row]] < k && ++sizes[query[row]]);
      total += kept.length;
      checkMatches(total);
      tables.push(takeRows(all, kept));
    }
    const { id, lon, lat, distance } = concatTables(tables);
    const offsets = new Uint32Array(this.#queries);
    for (let query = 1; query < offsets.length; query++) offsets[query] = offsets[query - 1] + sizes[query - 1];
    return { ids: Array.from(lon, (_, row) => cellText(id, row)), lon, lat, distances: distance, offsets };
  }
}
