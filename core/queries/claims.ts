// How often the region that a row claims is the true one (Tarmur 2018, chapter 5).
import { counted, quoted } from '../errors.ts';
import { type Column, cellText } from '../formats/columns.ts';
import type { MatchList } from '../index/region-index.ts';

/** A parcel. By claimed region; the last place is for claims that name no region. */
export interface Claims {
  readonly made: Float64Array;
  readonly right: Float64Array;
}

/** Dotted and dotless i are folded too, as Turkish place names are typed both ways. */
const folded = (text: string): string => text.trim().normalize().toUpperCase().replaceAll('İ', 'I');

export class ClaimChecker {
  readonly #ids: readonly string[];
  readonly #exact: Map<string, number>;
  readonly #loose: Map<string, number>;

  constructor(ids: readonly string[]) {
    this.#ids = ids;
    this.#exact = new Map(ids.map((id, region) => [id, region]));
    this.#loose = new Map(ids.map((id, region) => [folded(id), region]));
  }

  start(): Claims {
    return { made: new Float64Array(this.#ids.length + 1), right: new Float64Array(this.#ids.length + 1) };
  }

  /** Rows with no claim or no position are left out. With no `offsets`, each row has one entry in `regions`. */
  check(
    claims: Claims,
    column: Column,
    lon: Float64Array,
    { offsets, regions }: Partial<MatchList> & Pick<MatchList, 'regions'>,
  ): void {
    for (let row = 0; row < lon.length; row++) {
      const text = cellText(column, row);
      if (text === '' || Number.isNaN(lon[row])) continue;
      const claimed = this.#exact.get(text) ?? this.#loose.get(folded(text)) ?? this.#ids.length;
      claims.made[claimed]++;
      const right = offsets
        ? regions.subarray(offsets[row], offsets[row + 1]).includes(claimed)
        : regions[row] === claimed;
      if (right) claims.right[claimed]++;
    }
  }

  combine(earlier: Claims, later: Claims): Claims {
    const sum = (a: Float64Array, b: Float64Array) => a.map((count, region) => count + b[region]);
    return { made: sum(earlier.made, later.made), right: sum(earlier.right, later.right) };
  }

  /** A line for each region that is claimed, then the totals. */
  report({ made, right }: Claims): string[] {
    const share = (part: number, whole: number) =>
      `${part} of ${whole} right (${((100 * part) / (whole || 1)).toFixed(1)}%)`;
    const total = (counts: Float64Array) => counts.reduce((sum, count) => sum + count, 0);
    const unknown = made[this.#ids.length];
    return [
      ...this.#ids.flatMap((id, region) =>
        made[region] > 0 ? [`claimed ${quoted(id)}: ${share(right[region], made[region])}`] : [],
      ),
      `all claims: ${share(total(right), total(made))}${unknown > 0 ? `; ${counted(unknown, 'claim')} named no known region` : ''}`,
    ];
  }
}
