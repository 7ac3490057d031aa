// Lays polygons that pass longitude 180, or go round a pole, flat on the plane.
//
// Each vertex keeps its longitude as written and gets a whole number of turns. Every copy of a ring is made from
// the written longitudes, so the vertices that a copy has within -180..180 are exact.
import type { RegionIndexSpec } from '../../api/region-index.ts';
import type { Polygon, Ring } from './layer.ts';

export type AntimeridianMode = RegionIndexSpec['antimeridian'];

const LONGEST_STEP = { auto: 300, wrap: 180, literal: Number.POSITIVE_INFINITY };
/** In degrees. A world box that has been through a projection misses ±180 by less. */
const NO_WIDTH = 1e-6;
/** A ring that winds further round the globe is not copied for every turn. */
const MOST_TURNS = 4;

function spanOf(ring: Ring): { west: number; east: number } {
  let west = ring[0];
  let east = west;
  for (let at = 2; at < ring.length; at += 2) {
    const lon = ring[at];
    if (lon < west) west = lon;
    else if (lon > east) east = lon;
  }
  return { west, east };
}

export function turned(ring: Ring, turns: readonly number[] | undefined, shift = 0): Ring {
  return ring.map((value, at) => (at % 2 ? value : value + 360 * (shift + (turns?.[at / 2] ?? 0))));
}

/** Whether the edge that ends at `at` is a side of a band that was cut open along one meridian. */
function closesBand(ring: Ring, at: number): boolean {
  const before = at >= 4 ? at - 4 : ring.length - 4;
  const after = at + 2 < ring.length ? at + 2 : 2;
  const alongMeridian = (from: number, to: number) => Math.abs(ring[from] - ring[to]) <= NO_WIDTH;
  return (
    Math.abs(Math.abs(ring[at] - ring[at - 2]) - 360) <= NO_WIDTH &&
    alongMeridian(before, at - 2) &&
    alongMeridian(after, at) &&
    (ring[before + 1] - ring[at - 1]) * (ring[after + 1] - ring[at + 1]) > 0
  );
}

/** Each vertex's turns, or nothing for a closed ring that is to be read as written. */
export function turnsOf(ring: Ring, mode: AntimeridianMode): number[] | undefined {
  const turns = [0];
  let jumps = 0;
  let bandSides = 0;
  let longSteps = 0;
  for (let at = 2; at < ring.length; at += 2) {
    const step = ring[at] - ring[at - 2];
    const jump = Math.abs(step) > LONGEST_STEP[mode];
    if (jump && mode === 'auto' && Math.abs(ring[at + 1]) === 90 && ring[at - 1] === ring[at + 1]) return undefined;
    if (jump) jumps++;
    if (jump && closesBand(ring, at)) bandSides++;
    if (!jump && Math.abs(step) >= 180) longSteps++;
    turns.push(turns[turns.length - 1] - (jump ? Math.sign(step) * Math.round(Math.abs(step) / 360) : 0));
  }
  if (jumps === 0 || turns.some((turn) => Math.abs(turn) > MOST_TURNS)) return undefined;
  const winding = Math.abs(turns[turns.length - 1]);
  if (winding > 0) return winding > 1 || bandSides > 0 || (longSteps > 0 && mode === 'auto') ? undefined : turns;
  const { west, east } = spanOf(turned(ring, turns));
  return east - west > NO_WIDTH ? turns : undefined;
}

/** The copies of a ring that reach into -180..180. One that only touches an end needs none at the other. */
function copiesOf(ring: Ring, turns: number[] | undefined): Ring[] {
  const { west, east } = spanOf(turned(ring, turns));
  const copies: Ring[] = [];
  for (let shift = Math.floor((-180 - east) / 360) + 1; west + 360 * shift < 180 || copies.length === 0; shift++) {
    copies.push(turned(ring, turns, shift));
  }
  return copies;
}

/** A ring round a pole as a line that starts west of -180 and ends east of 180. */
function lineRound(ring: Ring, turns: number[]): Ring {
  const last = turns.length - 1;
  const lap = turns[last] > 0 ? [...turns.keys()].slice(0, -1) : [...turns.keys()].slice(1).reverse();
  const line: Ring = [];
  for (let shift = -MOST_TURNS - 3; shift <= MOST_TURNS + 3; shift++) {
    for (const vertex of lap) {
      const lon = ring[2 * vertex] + 360 * (turns[vertex] + shift);
      // A run of vertices beyond one side needs only its two ends, and the outermost run only one.
      const side = lon < -180 ? -1 : lon > 180 ? 1 : 0;
      const beyond = (back: number) => line.length < back || line[line.length - back] * side > 180;
      if (side !== 0 && line.length > 0 && beyond(2) && beyond(4)) line.length -= 2;
      line.push(lon, ring[2 * vertex + 1]);
    }
  }
  return line.slice(0, -2);
}

/** The pole on the smaller side of an eastward line. */
function nearerPole(line: Ring): number {
  let sum = 0;
  const visible = (lon: number) => Math.max(-180, Math.min(180, lon));
  for (let at = 2; at < line.length; at += 2) {
    sum += (visible(line[at]) - visible(line[at - 2])) * Math.sin(((line[at + 1] + line[at - 1]) * Math.PI) / 360);
  }
  return sum < 0 ? -90 : 90;
}

/** Two lines bound a band, and one a cap. The sides that close either lie out of sight. */
function closeLines(line: Ring, other?: Ring): Ring {
  const pole = nearerPole(line);
  const back = other ?? [line[0], pole, line[line.length - 2], pole];
  const ring = [...line];
  for (let at = back.length - 2; at >= 0; at -= 2) ring.push(back[at], back[at + 1]);
  ring.push(line[0], line[1]);
  return ring;
}

export interface FlatPolygon {
  readonly copies: Polygon[];
  readonly reading?: 'antimeridian' | 'pole';
  /** Each ring once, with no jump in it. A ring round a pole is left open. */
  readonly unbroken: Ring[];
}

/** Takes closed rings, the outer one first. */
export function layFlat(polygon: Polygon, mode: AntimeridianMode): FlatPolygon {
  const plain = polygon.every((ring) => {
    const { west, east } = spanOf(ring);
    return west >= -180 && east <= 180 && east - west <= LONGEST_STEP[mode];
  });
  if (plain) return { copies: [polygon], unbroken: polygon };

  let reading: FlatPolygon['reading'];
  const unbroken: Ring[] = [];
  const lines: Ring[] = [];
  const rings: Ring[][] = [];
  for (const ring of polygon) {
    const turns = turnsOf(ring, mode);
    const flat = turned(ring, turns);
    const { west, east } = spanOf(flat);
    if (turns || (west < 180 && east > 180 + NO_WIDTH) || (west < -180 - NO_WIDTH && east > -180)) {
      reading = 'antimeridian';
    }
    unbroken.push(flat);
    if (turns?.at(-1)) lines.push(lineRound(ring, turns));
    else rings.push(copiesOf(ring, turns));
  }
  if (lines.length > 0) {
    const bands = lines.flatMap((line, index) => (index % 2 ? [] : [closeLines(line, lines[index + 1])]));
    return { copies: [[...bands, ...rings.flat()]], reading: 'pole', unbroken };
  }

  const copies = rings[0].map((outer) => [outer]);
  const spans = rings[0].map(spanOf);
  for (const hole of rings.slice(1).flat()) {
    const { west, east } = spanOf(hole);
    const around = copies.filter((_, index) => west < spans[index].east && east > spans[index].west);
    for (const copy of around.length > 0 ? around : [copies[0]]) copy.push(hole);
  }
  return { copies, reading, unbroken };
}
