// One query point needs no index: a single pass keeps the best rows so far, in flat memory.
import type { KnnSpec } from '../../api/operations/neighbours.ts';
import { counted } from '../../errors.ts';
import { cellText } from '../../formats/columns.ts';
import { reachOf } from '../../geometry/distance.ts';
import { wrapLongitude } from '../../geometry/position.ts';
import { SearchArea } from '../../geometry/search-area.ts';
import type { ScanStage } from '../stage.ts';

interface Neighbour {
  readonly id: string;
  readonly distance: number;
}

export function nearestStage(knn: KnnSpec): ScanStage<Neighbour[]> {
  const { metric, limit } = reachOf(knn);
  const lon = wrapLongitude(knn.near?.lon as number);
  const lat = knn.near?.lat as number;
  // The sort is stable and rows come in order, so the earlier of two as near stays first.
  const best = (found: Neighbour[]): Neighbour[] => found.sort((a, b) => a.distance - b.distance).slice(0, knn.k);
  return {
    name: 'nearest',
    input: 0,
    needs: { id: true },
    async evaluate({ batches }) {
      const area = new SearchArea().circle(lon, lat, limit, metric);
      let found: Neighbour[] = [];
      for await (const batch of batches) {
        const ids = batch.ids();
        for (let row = 0; row < batch.length; row++) {
          if (!area.holds(batch.lon[row], batch.lat[row])) continue;
          found.push({ id: cellText(ids, row), distance: metric.between(lon, lat, batch.lon[row], batch.lat[row]) });
          if (found.length < 2 * knn.k + 64) continue;
          found = best(found);
          area.circle(lon, lat, found[knn.k - 1].distance, metric);
        }
      }
      return best(found);
    },
    combine: (earlier, later) => best([...earlier, ...later]),
    async merge(found = [], { write, summarise }) {
      await write({
        length: found.length,
        columns: [
          { kind: 'number', values: new Float64Array(found.length) },
          { kind: 'number', values: Float64Array.from(found, (_, at) => at + 1) },
          { kind: 'label', codes: Int32Array.from(found.keys()), labels: found.map(({ id }) => id) },
          { kind: 'number', values: Float64Array.from(found, ({ distance }) => distance), decimals: metric.decimals },
        ],
      });
      summarise(counted(found.length, 'neighbour'));
      return undefined;
    },
  };
}
