// Makes the rings of a multipolygon from its ways, which come in any order and direction.
import type { Path } from './shapes.ts';

const startOf = (path: Path): string => `${path[0]} ${path[1]}`;
const endOf = (path: Path): string => `${path.at(-2)} ${path.at(-1)}`;
const isClosed = (path: Path): boolean => path[0] === path.at(-2) && path[1] === path.at(-1);

function reversed(path: Path): number[] {
  return path.map((_, at) => path[path.length - 2 - at + 2 * (at & 1)]);
}

/** Joins ways that share an end, for as long as any do. */
function chainsOf(ways: readonly Path[]): number[][] {
  const unused = new Set(ways);
  const meeting = new Map<string, Path[]>();
  for (const way of ways.filter((way) => !isClosed(way)))
    for (const end of [startOf(way), endOf(way)]) meeting.set(end, [...(meeting.get(end) ?? []), way]);

  const grown = (chain: number[]): number[] => {
    while (!isClosed(chain)) {
      const next = meeting.get(endOf(chain))?.find((way) => unused.has(way));
      if (!next) break;
      unused.delete(next);
      for (const value of (startOf(next) === endOf(chain) ? next : reversed(next)).slice(2)) chain.push(value);
    }
    return chain;
  };
  return ways.flatMap((way) => (unused.delete(way) ? [grown(reversed(grown([...way])))] : []));
}

/** Closes open chains with straight lines, each from an end to the nearest other end. */
function bridged(open: Path[]): Path[] {
  const rings: Path[] = [];
  for (let ring = open.pop(); ring; ring = open.pop()) {
    for (;;) {
      const [lon, lat]: Path = ring.slice(-2);
      const gapTo = (path: Path, at: number): number => Math.hypot(path[at] - lon, path[at + 1] - lat);
      const gaps = open.flatMap((chain) => [gapTo(chain, 0), gapTo(chain, chain.length - 2)]);
      const nearest = gaps.reduce((best, gap, at) => (gap < gaps[best] ? at : best), 0);
      if (!(gaps[nearest] < gapTo(ring, 0))) break;
      const [next] = open.splice(nearest >> 1, 1);
      ring = ring.concat(nearest & 1 ? reversed(next) : next);
    }
    rings.push([...ring, ring[0], ring[1]]);
  }
  return rings;
}

/** `whole` is false if a ring had to be closed across a gap, as at the edge of an extract. */
export function assembleRings(ways: readonly Path[]): { rings: Path[]; whole: boolean } {
  const chains = chainsOf(ways.filter((way) => way.length >= 4));
  const open = chains.filter((chain) => !isClosed(chain));
  const whole = open.length === 0;
  return { rings: [...chains.filter(isClosed), ...bridged(open)].filter((ring) => ring.length >= 8), whole };
}
