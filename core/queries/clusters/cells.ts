import { withRoom } from '../../index/cells.ts';
import { countOf, Field, orderBy, type Records } from '../../partition/records.ts';
import { columnAt, type Lattice } from './lattice.ts';

/** A neighbour is at most eps away, which is under two rows. */
const ROWS_IN_REACH = 2;

/** Points grouped by the cells of a lattice. Cells go from south to north, and in each row from west to east. */
export interface Cells {
  readonly count: number;
  /** Cell c has points `starts[c]` up to `starts[c + 1]`. */
  readonly starts: Uint32Array;
  /** Each point's place in the records. Within a cell they rise. */
  readonly places: Uint32Array;
  readonly lon: Float64Array;
  readonly lat: Float64Array;
  /** The other cells that may have a neighbour of a point of c are `near[nearStarts[c]]` up to that of c + 1. */
  readonly nearStarts: Uint32Array;
  readonly near: Int32Array;
}

/** Each point's place, and the row and column of its cell, in order of the cells. */
function sortByCell({ values }: Records, lattice: Lattice): { places: Uint32Array; keys: Float64Array } {
  const keys = new Float64Array(values.length);
  for (let at = 0; at < values.length; at += Field.Size) {
    lattice.locate(values[at + Field.Lon], values[at + Field.Lat]);
    keys[at + Field.Lon] = lattice.column;
    keys[at + Field.Lat] = lattice.row;
  }
  const byColumn = orderBy({ values: keys }, Field.Lon);
  // The spare field takes the rows in that order, for a second, stable sort.
  for (let at = 0; at < byColumn.length; at++) {
    keys[at * Field.Size + Field.Row] = keys[byColumn[at] * Field.Size + Field.Lat];
  }
  const places = orderBy({ values: keys }, Field.Row);
  for (let at = 0; at < places.length; at++) places[at] = byColumn[places[at]];
  return { places, keys };
}

function findNear(rows: Float64Array, columns: Float64Array, lattice: Lattice): Pick<Cells, 'near' | 'nearStarts'> {
  const rowStarts: number[] = [];
  for (let cell = 0; cell < rows.length; cell++) if (cell === 0 || rows[cell] !== rows[cell - 1]) rowStarts.push(cell);
  const rowCount = rowStarts.push(rows.length) - 1;
  const nearStarts = new Uint32Array(rows.length + 1);
  let near: Int32Array = new Int32Array(8 * rows.length);
  let size = 0;

  for (let line = 0; line < rowCount; line++) {
    const row = rows[rowStarts[line]];
    const width = 360 / lattice.columnsIn(row);
    const reach = lattice.reachIn(row);
    const whole = width + 2 * reach >= 180;
    const others: { start: number; end: number; columns: number; next: number }[] = [];
    for (
      let other = Math.max(line - ROWS_IN_REACH, 0);
      other <= Math.min(line + ROWS_IN_REACH, rowCount - 1);
      other++
    ) {
      const [start, end] = [rowStarts[other], rowStarts[other + 1]];
      if (Math.abs(rows[start] - row) > ROWS_IN_REACH) continue;
      others.push({ start, end, columns: lattice.columnsIn(rows[start]), next: start });
    }
    for (let cell = rowStarts[line]; cell < rowStarts[line + 1]; cell++) {
      const west = whole ? -180 : columns[cell] * width - 180 - reach;
      const east = whole ? 180 : west + width + 2 * reach;
      for (const other of others) {
        const { start, end } = other;
        const first = columnAt(west, other.columns);
        const last = columnAt(east, other.columns);
        near = withRoom(near, size + end - start);
        while (other.next < end && columns[other.next] < first) other.next++;
        let at = other.next;
        for (; at < end && columns[at] <= last; at++) if (at !== cell) near[size++] = at;
        // What lies past longitude 180 is at the row's other end.
        if (east > 180) {
          const past = columnAt(east - 360, other.columns);
          for (let wrapped = start; wrapped < other.next && columns[wrapped] <= past; wrapped++) near[size++] = wrapped;
        } else if (west < -180) {
          const past = columnAt(west + 360, other.columns);
          for (let wrapped = end - 1; wrapped >= at && columns[wrapped] >= past; wrapped--) near[size++] = wrapped;
        }
      }
      nearStarts[cell + 1] = size;
    }
  }
  return { near, nearStarts };
}

export function cellsOf(points: Records, lattice: Lattice): Cells {
  const { places, keys } = sortByCell(points, lattice);
  const [lon, lat, rows, columns] = [0, 1, 2, 3].map(() => new Float64Array(countOf(points)));
  const starts = new Uint32Array(places.length + 1);
  let count = 0;
  for (let point = 0; point < places.length; point++) {
    const at = places[point] * Field.Size;
    lon[point] = points.values[at + Field.Lon];
    lat[point] = points.values[at + Field.Lat];
    if (count > 0 && keys[at + Field.Lat] === rows[count - 1] && keys[at + Field.Lon] === columns[count - 1]) continue;
    rows[count] = keys[at + Field.Lat];
    columns[count] = keys[at + Field.Lon];
    starts[count++] = point;
  }
  starts[count] = places.length;
  return { count, starts, places, lon, lat, ...findNear(rows.subarray(0, count), columns, lattice) };
}
