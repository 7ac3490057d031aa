import type { ClustersSpec } from '../../api/operations/analytics.ts';
import { counted } from '../../errors.ts';
import { reachOf } from '../../geometry/distance.ts';
import type { Records } from '../../partition/records.ts';
import { withoutClashes } from '../classify.ts';
import { partitionsOf, readOf } from '../neighbours/spread.ts';
import type { PartitionStage, Planner, ScanStage, Stage } from '../stage.ts';
import { findPieces, type Labels, labelRows, NOISE, type Pieces } from './labels.ts';
import { Lattice } from './lattice.ts';
import { spreadCells } from './spread.ts';

/** Fills `values` with the labels, NaN for noise, and says how many points are noise. A bad row is no point. */
function printable(labels: Int32Array, lon: Float64Array, values: Float64Array): number {
  let noise = 0;
  for (let row = 0; row < values.length; row++) {
    values[row] = labels[row] === NOISE ? Number.NaN : labels[row];
    noise += +(labels[row] === NOISE && !Number.isNaN(lon[row]));
  }
  return noise;
}

/** Reads the input again, since only positions were sent to the partitions. It counts the noise. */
const labelStage: ScanStage<number> = {
  name: 'label',
  input: 0,
  needs: { all: true, rowNumbers: true },
  async evaluate(task) {
    const { labels } = task.results.cluster as Labels;
    let noise = 0;
    for await (const batch of task.batches) {
      const { length, firstRow, lon } = batch;
      const values = new Float64Array(length);
      noise += printable(labels.subarray(firstRow), lon, values);
      await task.write({ length, input: { batch }, columns: [{ kind: 'number', values }] });
    }
    return noise;
  },
  combine: (earlier, later) => earlier + later,
  merge(noise = 0, { summarise }) {
    summarise(counted(noise, 'noise point'));
    return undefined;
  },
};

export const planClusters: Planner = ({ spec, inputs: [input] }) => {
  const { eps, minPoints } = spec.clusters as ClustersSpec;
  const lattice = new Lattice(reachOf({ within: eps }));

  const cluster: PartitionStage<Pieces[]> = {
    name: 'cluster',
    receives: ['points'],
    partitions: partitionsOf,
    async evaluate(task) {
      const pieces = task.received<Records>('points');
      return pieces.length > 0 ? [findPieces(pieces, lattice, minPoints)] : [];
    },
    combine: (earlier, later) => [...earlier, ...later],
    merge(found = [], { results, summarise }): Labels {
      const labels = labelRows(found, readOf(results).rows[0]);
      const cores = found.reduce((sum, pieces) => sum + pieces.cores, 0);
      summarise(`${counted(labels.clusters, 'cluster')}, ${counted(cores, 'core point')}`);
      return labels;
    },
  };

  const [name] = withoutClashes(['cluster'], input.columns);
  return {
    answer: { input, columns: [{ name, type: 'integer' }] },
    stages: [...spreadCells(spec, input.uri, lattice), cluster, labelStage] as Stage[],
  };
};
