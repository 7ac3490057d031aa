// Decides how finely a cell trie is cut. kernels/cells/trie.ts cuts it.
import type { RegionShapes } from '../../geometry/regions.ts';
import type { Edges } from '../edges.ts';
import { Subdivision } from '../subdivision.ts';
import { layGrid, polygonBoxes } from './grid.ts';
import { GRID_BITS, LEVELS, type Trie } from './layout.ts';

/** A cell is cut if points that spread evenly over its largest polygon would spend more edge tests in it, on average. */
const CELL_WORK = 0.06;
/** With more polygons than this the work allowed grows in step: fine cells no longer fit the cache, and do not pay. */
const FINELY_CUT_POLYGONS = 5000;

/** The most that a trie may cost, in edges listed in cells. */
const budgetFor = (edges: number): number => 20_000 + Math.min(256 * edges, 4_000_000) + 6 * edges;

/** For each polygon, the work allowed times its rough area, in grid units. */
function allowancesOf(sources: Int32Array, boxes: Float64Array, scale: number): Float64Array {
  const allowances = new Float64Array(sources.length);
  const work = CELL_WORK * Math.max(1, sources.length / FINELY_CUT_POLYGONS);
  for (let polygon = 0; polygon < sources.length; polygon++) {
    const box = 4 * sources[polygon];
    const side = (boxes[box + 2] - boxes[box] + boxes[box + 3] - boxes[box + 1]) / 2;
    allowances[polygon] = work * (side * scale) ** 2;
  }
  return allowances;
}

/** `tolerance` is how far, in degrees, the true borders may be from these edges. */
export function buildTrie(shapes: RegionShapes, edges: Edges, tolerance = 0): Trie {
  const { coordinates } = shapes;
  const boxes = polygonBoxes(shapes);
  const grid = layGrid(boxes, edges.list.length, tolerance);
  const { columns, rows } = grid;
  const cells = new Subdivision(edges, LEVELS);
  const { kernel } = cells;
  kernel.setGrid(grid.west, grid.south, grid.scale, grid.slack);
  const allowances = cells.put(allowancesOf(edges.sources, boxes, grid.scale));
  const root = kernel.buildTrie(cells.put(coordinates), allowances, budgetFor(edges.list.length));
  const table = kernel.allocate(columns * rows, Int32Array.BYTES_PER_ELEMENT);
  kernel.fillTable(table, columns, rows, root, 0, 0, 1 << (GRID_BITS - grid.shift));
  return {
    grid,
    root,
    table: cells.integers(table, columns * rows),
    nodes: cells.integers(kernel.nodeList(), kernel.nodesSize()),
    groups: cells.groups,
    coordinates,
  };
}
