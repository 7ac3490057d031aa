import type { ColumnSpec } from '../formats/columns.ts';
import { NO_REGION, type RegionIndex } from '../index/region-index.ts';
import { ClaimChecker, type Claims } from './claims.ts';
import {
  combineMatches,
  LEFT_OUT,
  type Matching,
  type MatchTally,
  pointMatching,
  summariseMatches,
} from './matching.ts';
import type { Planner, PointBatch, QueryData, QueryPlan, ScanStage, Task } from './stage.ts';

/** Answer rows written at once, however many regions lie on one spot. */
const BLOCK_ROWS = 8192;

interface Classified {
  readonly tally: MatchTally;
  readonly claims?: Claims;
}

/** Typed formats cannot hold two columns of one name, so a later one is numbered. */
export function withoutClashes(names: readonly string[], taken: readonly ColumnSpec[]): string[] {
  const used = new Set(taken.map(({ name }) => name));
  return names.map((name) => {
    let free = name;
    for (let number = 2; used.has(free); number++) free = `${name}_${number}`;
    used.add(free);
    return free;
  });
}

export function classifyWith({ spec, inputs: [input], regions }: QueryData, matching: Matching): QueryPlan {
  const index = regions as RegionIndex;
  const { ids, kept } = index.regions;
  const claimed = spec.classify?.claimed;
  const checker = claimed === undefined ? undefined : new ClaimChecker(ids);
  const labelLists = [ids, ...kept.map(({ values }) => values)];
  const block = { rows: new Uint32Array(BLOCK_ROWS), codes: new Int32Array(BLOCK_ROWS), length: 0, row: 0, match: 0 };

  const write = (task: Task, batch: PointBatch, codes: Int32Array, length: number, rows?: Uint32Array) =>
    task.write({
      length,
      input: { batch, rows },
      columns: labelLists.map((labels) => ({ kind: 'label', codes, labels })),
    });

  /** Fills the block with a row for each match, and one for each point with none, from where it last stopped. */
  function fillBlock(offsets: Uint32Array, found: Int32Array, points: number): void {
    const { rows, codes } = block;
    let { row, match } = block;
    let length = 0;
    while (length < BLOCK_ROWS && row < points) {
      const end = offsets[row + 1];
      rows[length] = row;
      codes[length] = match < end ? found[match++] : NO_REGION;
      if (codes[length] !== LEFT_OUT) length++;
      if (match === end) row++;
    }
    Object.assign(block, { length, row, match });
  }

  const stage: ScanStage<Classified> = {
    name: 'classify',
    input: 0,
    needs: { ...matching.needs, all: true, named: claimed === undefined ? [] : [String(claimed)] },
    async evaluate(task) {
      const matcher = matching.start();
      const claims = checker?.start();
      for await (const batch of task.batches) {
        const list = matcher.find(batch);
        if (claims) checker?.check(claims, batch.named(0), batch.lon, list);
        if (!list.offsets) await write(task, batch, list.regions, batch.length);
        else {
          for (block.row = block.match = 0; block.row < batch.length; ) {
            fillBlock(list.offsets, list.regions, batch.length);
            await write(task, batch, block.codes, block.length, block.rows);
          }
        }
      }
      return { tally: matcher.tally, claims };
    },
    combine: (earlier, later) => ({
      tally: combineMatches(earlier.tally, later.tally),
      claims: earlier.claims && later.claims && checker?.combine(earlier.claims, later.claims),
    }),
    merge(total, context) {
      summariseMatches(total?.tally, context);
      for (const line of checker?.report(total?.claims ?? checker.start()) ?? []) context.report(line);
      return undefined;
    },
  };

  const names = withoutClashes(['region', ...kept.map(({ name }) => name)], input.columns);
  return { answer: { input, columns: names.map((name) => ({ name, type: 'text' })) }, stages: [stage] };
}

export const planClassify: Planner = (query) =>
  classifyWith(query, pointMatching(query.regions as RegionIndex, query.spec.classify?.matches ?? 'first'));
