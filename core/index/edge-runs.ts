// The regions' edges, in short runs, and which of those lie near a small box.
//
// The runs lie in an R-tree. A grid remembers what the tree has in each cell that was ever asked about, and which of
// the cell's sixteen squares no edge meets. So most small boxes cost one look at memory, and few need the tree.
import Flatbush from 'flatbush';
import { RADIANS, wrapLongitude } from '../geometry/position.ts';
import { sideOfLine } from '../geometry/predicates.ts';
import type { Regions } from '../geometry/regions.ts';

const RUN_EDGES = 4;
const NODE_SIZE = 8;
const MOST_CELLS = 2 ** 22;
const CELLS_PER_RUN = 256;
/** A cell with more runs is left to the tree, and so is any once `MOST_LISTED` are remembered. */
const MOST_IN_A_CELL = 24;
const MOST_LISTED = 2 ** 21;
/** Along each side of a cell. */
const SQUARES = 4;
/** In degrees: more than any rounding in the bounds of an arc or a cell. */
const MARGIN = 1e-9;
/** Nearer a pole than this, rounding says little about longitude. */
const POLAR = 89.99;

/** A cell is the place of its runs among the lists, or one of these. */
enum Cell {
  Unknown = 0,
  Crowded = 1,
  Clear = 2,
}

/** The numbers of a run. */
export enum Run {
  FirstVertex = 0,
  LastVertex = 1,
  Region = 2,
  Size = 3,
}

/** West, south, east, north. */
export type Box = Float64Array;

export function boundLine(box: Box, ax: number, ay: number, bx: number, by: number): void {
  box[0] = Math.min(ax, bx);
  box[1] = Math.min(ay, by);
  box[2] = Math.max(ax, bx);
  box[3] = Math.max(ay, by);
}

/** Along a great circle tan(lat) is a cosine of the longitude, which bounds how far an arc bulges past its ends. */
function bulged(lat: number, width: number): number {
  if (lat <= 0) return lat + MARGIN;
  // The same bound, loosened so that a short arc needs no trigonometry.
  if (width < 1) return lat + (width * width * RADIANS) / 8 + MARGIN;
  return Math.atan(Math.tan(lat * RADIANS) / Math.cos((width * RADIANS) / 2)) / RADIANS + MARGIN;
}

/** An arc that comes near a pole or the antimeridian is given every longitude. */
export function boundArc(box: Box, ax: number, ay: number, bx: number, by: number): void {
  boundLine(box, ax, ay, bx, by);
  const span = box[2] - box[0];
  const width = Math.min(span, 360 - span);
  box[1] = width > 179 ? -90 : -bulged(-box[1], width);
  box[3] = width > 179 ? 90 : bulged(box[3], width);
  box[0] -= MARGIN;
  box[2] += MARGIN;
  if (span <= 179 && box[0] > -180 && box[2] < 180 && box[1] > -POLAR && box[3] < POLAR) return;
  box[0] = -180;
  box[2] = 180;
}

const onMap = (lon: number): number => (lon < -180 ? lon + 360 : wrapLongitude(lon));

export class EdgeRuns {
  readonly values: Uint32Array;
  readonly #coordinates: Float64Array;
  readonly #spherical: boolean;
  readonly #tree?: Flatbush;
  readonly #cells: Int32Array;
  /** For each cell, a bit for each square that is known to be clear. */
  readonly #clear: Uint16Array;
  readonly #lists: number[][] = [[], [], []];
  #listed = 0;
  readonly #west: number = 0;
  readonly #south: number = 0;
  readonly #squaresPerDegree: number = 1;
  /** Of cells. */
  readonly #columns: number = 0;
  readonly #rows: number = 0;
  readonly #edgeBox: Box = new Float64Array(4);

  constructor({ shapes, edges }: Regions) {
    const { coordinates, ringStarts, polygonStarts, regionStarts } = shapes;
    this.#coordinates = coordinates;
    this.#spherical = edges === 'spherical';
    const runs: number[] = [];
    for (let region = 0; region + 1 < regionStarts.length; region++) {
      for (let ring = polygonStarts[regionStarts[region]]; ring < polygonStarts[regionStarts[region + 1]]; ring++) {
        const last = ringStarts[ring + 1] - 1;
        for (let at = ringStarts[ring]; at < last; at += RUN_EDGES)
          runs.push(at, Math.min(at + RUN_EDGES, last), region);
      }
    }
    this.values = Uint32Array.from(runs);
    if (runs.length > 0) {
      const tree = this.#buildTree();
      this.#tree = tree;
      this.#west = Math.max(tree.minX, -180);
      this.#south = Math.max(tree.minY, -90);
      const width = Math.max(Math.min(tree.maxX, 180) - this.#west, MARGIN);
      const height = Math.max(Math.min(tree.maxY, 90) - this.#south, MARGIN);
      const cells = Math.min(MOST_CELLS, CELLS_PER_RUN * tree.numItems);
      const cellsPerDegree = Math.min(Math.sqrt(cells / (width * height)), cells / Math.max(width, height));
      this.#squaresPerDegree = SQUARES * cellsPerDegree;
      this.#columns = Math.floor(width * cellsPerDegree) + 1;
      this.#rows = Math.floor(height * cellsPerDegree) + 1;
    }
    this.#cells = new Int32Array(this.#columns * this.#rows);
    this.#clear = new Uint16Array(this.#cells.length);
  }

  /** The runs that may meet the box, each once. */
  near(box: Box): readonly number[] {
    const scale = this.#squaresPerDegree;
    const west = Math.max(Math.floor((box[0] - this.#west) * scale), 0);
    const south = Math.max(Math.floor((box[1] - this.#south) * scale), 0);
    const east = Math.min(Math.floor((box[2] - this.#west) * scale), SQUARES * this.#columns - 1);
    const north = Math.min(Math.floor((box[3] - this.#south) * scale), SQUARES * this.#rows - 1);
    let found: number = east - west <= SQUARES && north - south <= SQUARES ? Cell.Clear : Cell.Crowded;
    for (let y = south; found !== Cell.Crowded && y <= north; y++) {
      for (let x = west; x <= east; x++) {
        const place = (y >> 2) * this.#columns + (x >> 2);
        if (this.#clear[place] & (1 << (SQUARES * (y & 3) + (x & 3)))) continue;
        const cell = this.#cells[place] || this.#survey(x >> 2, y >> 2);
        if (cell !== Cell.Clear && cell !== found) found = found === Cell.Clear ? cell : Cell.Crowded;
      }
    }
    return found === Cell.Crowded ? (this.#tree?.search(box[0], box[1], box[2], box[3]) ?? []) : this.#lists[found];
  }

  /** Of the edge that starts at `coordinates[at]`. It is good until the next call. */
  #boundsOf(at: number): Box {
    const coordinates = this.#coordinates;
    const box = this.#edgeBox;
    const [ay, by] = [coordinates[at + 1], coordinates[at + 3]];
    if (this.#spherical) boundArc(box, onMap(coordinates[at]), ay, onMap(coordinates[at + 2]), by);
    else boundLine(box, coordinates[at], ay, coordinates[at + 2], by);
    return box;
  }

  #buildTree(): Flatbush {
    const runs = this.values;
    const tree = new Flatbush(runs.length / Run.Size, NODE_SIZE);
    for (let run = 0; run < runs.length; run += Run.Size) {
      let [west, south, east, north] = [Infinity, Infinity, -Infinity, -Infinity];
      for (let at = 2 * runs[run + Run.FirstVertex]; at < 2 * runs[run + Run.LastVertex]; at += 2) {
        const box = this.#boundsOf(at);
        west = Math.min(west, box[0]);
        south = Math.min(south, box[1]);
        east = Math.max(east, box[2]);
        north = Math.max(north, box[3]);
      }
      tree.add(west, south, east, north);
    }
    tree.finish();
    return tree;
  }

  #survey(column: number, row: number): number {
    const side = SQUARES / this.#squaresPerDegree;
    const west = this.#west + column * side;
    const south = this.#south + row * side;
    const runs = (this.#tree as Flatbush).search(
      west - MARGIN,
      south - MARGIN,
      west + side + MARGIN,
      south + side + MARGIN,
    );
    let met = 0;
    for (const run of runs) {
      const end = 2 * this.values[run * Run.Size + Run.LastVertex];
      for (let at = 2 * this.values[run * Run.Size + Run.FirstVertex]; at < end; at += 2) {
        met |= this.#squaresMet(at, west, south);
      }
    }
    let cell: number = met === 0 ? Cell.Clear : Cell.Crowded;
    if (met !== 0 && runs.length <= MOST_IN_A_CELL && this.#listed < MOST_LISTED) {
      // A copy has no room to spare.
      cell = this.#lists.push(runs.slice()) - 1;
      this.#listed += runs.length;
    }
    this.#clear[row * this.#columns + column] = ~met;
    this.#cells[row * this.#columns + column] = cell;
    return cell;
  }

  /** A bit for each square that an edge may meet, in the cell that has this corner. An arc counts as its bounds. */
  #squaresMet(at: number, cellWest: number, cellSouth: number): number {
    const box = this.#boundsOf(at);
    const side = 1 / this.#squaresPerDegree;
    let met = 0;
    for (let y = 0; y < SQUARES; y++) {
      const south = cellSouth + y * side - MARGIN;
      const north = south + side + 2 * MARGIN;
      for (let x = 0; x < SQUARES && box[1] <= north && box[3] >= south; x++) {
        const west = cellWest + x * side - MARGIN;
        const east = west + side + 2 * MARGIN;
        if (box[0] > east || box[2] < west) continue;
        if (this.#spherical || this.#lineCuts(at, west, south, east, north)) met |= 1 << (SQUARES * y + x);
      }
    }
    return met;
  }

  /** Only the two corners that lie furthest to each side of the edge's line matter. */
  #lineCuts(at: number, west: number, south: number, east: number, north: number): boolean {
    const ax = this.#coordinates[at];
    const ay = this.#coordinates[at + 1];
    const bx = this.#coordinates[at + 2];
    const by = this.#coordinates[at + 3];
    const rises = bx > ax === by > ay;
    return (
      sideOfLine(ax, ay, bx, by, west, rises ? north : south) *
        sideOfLine(ax, ay, bx, by, east, rises ? south : north) <=
      0
    );
  }
}
