/**
 * A deterministic interval skip list, laid flat. The intervals follow one another with no gap, so each is known by
 * its first id. Level 0 lists those in order, and each further level keeps every STRIDE-th key of the one before.
 */
export type SkipList = readonly Float64Array[];

const STRIDE = 8;

export function buildSkipList(starts: readonly number[]): SkipList {
  const levels: Float64Array[] = [];
  for (let step = 1; step === 1 || step < starts.length; step *= STRIDE) {
    const level = new Float64Array(Math.ceil(starts.length / step));
    for (let i = 0; i < level.length; i++) level[i] = starts[i * step];
    levels.push(level);
  }
  return levels;
}

/** The place of the interval that holds an id. */
export function findInterval(levels: SkipList, id: number): number {
  let place = 0;
  for (let level = levels.length - 1; level >= 0; level--) {
    const keys = levels[level];
    place *= STRIDE;
    while (place + 1 < keys.length && keys[place + 1] <= id) place++;
  }
  return place;
}
