// Which of the regions' edges lie near a small box.
//
// Runs of edges lie in an R-tree. A grid lists the edges of each cell that was ever asked about, with the squares of
// the cell, four by four, that they meet. So most small boxes cost one look at memory, and few need the tree.
import Flatbush from 'flatbush';
import { wrapLongitude } from '../geometry/position.ts';
import { sideOfLine } from '../geometry/predicates.ts';
import type { Regions } from '../geometry/regions.ts';
import { grown } from '../grown.ts';
import { type Box, boundArc, boundLine, MARGIN } from './edge-bounds.ts';

const RUN_EDGES = 4;
const NODE_SIZE = 8;
const MOST_CELLS = 2 ** 20;
const CELLS_PER_RUN = 256;
/** A cell with more runs is left to the tree, and so is any once the lists hold `MOST_LISTED` numbers. */
const MOST_IN_A_CELL = 24;
const MOST_LISTED = 2 ** 23;
/** Along each side of a cell. */
const SQUARES = 4;

/** A cell is where its list starts, or one of these. */
enum Cell {
  Unknown = 0,
  Crowded = 1,
  FirstList = 2,
}

/** The numbers of a run. */
enum Run {
  FirstVertex = 0,
  LastVertex = 1,
  Region = 2,
  Size = 3,
}

/** The numbers of a listed edge. A list ends with one that meets no square. */
enum Listed {
  Squares = 0,
  Vertex = 1,
  Region = 2,
  Size = 3,
}

const onMap = (lon: number): number => (lon < -180 ? lon + 360 : wrapLongitude(lon));

export class NearEdges {
  /** Of the last search: each edge's first vertex, then its region. */
  found: Int32Array = new Int32Array(0);
  #foundEnd = 0;
  readonly #runs: Uint32Array;
  readonly #coordinates: Float64Array;
  readonly #spherical: boolean;
  readonly #tree?: Flatbush;
  readonly #cells: Int32Array;
  /** For each cell, a bit for each square that is known to be clear. */
  readonly #clear: Uint16Array;
  #lists: Int32Array = new Int32Array(0);
  #listsEnd: number = Cell.FirstList;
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
    this.#runs = Uint32Array.from(runs);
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

  /** True only if two positions share a square that no edge meets. It is short, so that it is compiled into its caller. */
  shareClearSquare(ax: number, ay: number, bx: number, by: number): boolean {
    const scale = this.#squaresPerDegree;
    const x = Math.floor((ax - this.#west) * scale);
    const y = Math.floor((ay - this.#south) * scale);
    if (x !== Math.floor((bx - this.#west) * scale) || y !== Math.floor((by - this.#south) * scale)) return false;
    if (x < 0 || y < 0 || x >= SQUARES * this.#columns || y >= SQUARES * this.#rows) return false;
    return (this.#clear[(y >> 2) * this.#columns + (x >> 2)] & (1 << (SQUARES * (y & 3) + (x & 3)))) !== 0;
  }

  /** Finds the edges that may meet the box, some perhaps twice. Says how many numbers of `found` they fill. */
  search(box: Box): number {
    const scale = this.#squaresPerDegree;
    const west = Math.max(Math.floor((box[0] - this.#west) * scale), 0);
    const south = Math.max(Math.floor((box[1] - this.#south) * scale), 0);
    const east = Math.min(Math.floor((box[2] - this.#west) * scale), SQUARES * this.#columns - 1);
    const north = Math.min(Math.floor((box[3] - this.#south) * scale), SQUARES * this.#rows - 1);
    this.#foundEnd = 0;
    if (east - west >= SQUARES || north - south >= SQUARES) return this.#searchTree(box);
    for (let y = south; y <= north; y++) {
      for (let x = west; x <= east; x++) {
        const place = (y >> 2) * this.#columns + (x >> 2);
        const square = 1 << (SQUARES * (y & 3) + (x & 3));
        if (this.#clear[place] & square) continue;
        const cell = this.#cells[place] || this.#survey(x >> 2, y >> 2);
        if (cell === Cell.Crowded) return this.#searchTree(box);
        const lists = this.#lists;
        for (let at = cell; lists[at + Listed.Squares] !== 0; at += Listed.Size) {
          if (lists[at + Listed.Squares] & square) this.#add(lists[at + Listed.Vertex], lists[at + Listed.Region]);
        }
      }
    }
    return this.#foundEnd;
  }

  #searchTree(box: Box): number {
    this.#foundEnd = 0;
    const runs = this.#tree?.search(box[0], box[1], box[2], box[3]) ?? [];
    this.#forEachEdge(runs, (vertex, region) => this.#add(vertex, region));
    return this.#foundEnd;
  }

  #add(vertex: number, region: number): void {
    if (this.#foundEnd + 2 > this.found.length) this.found = grown(this.found, this.#foundEnd + 2);
    this.found[this.#foundEnd++] = vertex;
    this.found[this.#foundEnd++] = region;
  }

  #forEachEdge(items: number[], take: (vertex: number, region: number) => void): void {
    const runs = this.#runs;
    for (const item of items) {
      const run = item * Run.Size;
      for (let vertex = runs[run + Run.FirstVertex]; vertex < runs[run + Run.LastVertex]; vertex++) {
        take(vertex, runs[run + Run.Region]);
      }
    }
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
    const runs = this.#runs;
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
    const isListed = runs.length <= MOST_IN_A_CELL && this.#listsEnd < MOST_LISTED;
    const cell = isListed ? this.#listsEnd : Cell.Crowded;
    if (isListed) this.#lists = grown(this.#lists, cell + runs.length * RUN_EDGES * Listed.Size + 1);
    let met = 0;
    this.#forEachEdge(runs, (vertex, region) => {
      const squares = this.#squaresMet(2 * vertex, west, south);
      met |= squares;
      if (!isListed || squares === 0) return;
      this.#lists[this.#listsEnd + Listed.Squares] = squares;
      this.#lists[this.#listsEnd + Listed.Vertex] = vertex;
      this.#lists[this.#listsEnd + Listed.Region] = region;
      this.#listsEnd += Listed.Size;
    });
    if (isListed) this.#listsEnd++;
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
