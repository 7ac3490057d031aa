// Hot spots and clusters as Jobs, each held to what one process answers.
import { text } from 'node:stream/consumers';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { type Client, connect } from '../../services/client.ts';
import { awkwardPoints } from '../support/awkward-points.ts';
import { trixel } from '../support/cli.ts';
import { csvOf } from '../support/neighbours.ts';
import { seeded } from '../support/random.ts';
import { inNamespace, spatialQuery } from './resources.ts';
import { addressOf, apply, install, uninstall } from './support.ts';

const NAMESPACE = 'e2e-analytics';
const POINTS = csvOf(awkwardPoints('town', 2000, seeded(1)));

const { condition } = inNamespace(NAMESPACE);
let client: Client;

beforeAll(async () => {
  await install(NAMESPACE);
  client = await connect(await addressOf(NAMESPACE));
  await client.push('points.csv', Buffer.from(POINTS));
});

afterAll(async () => {
  client?.close();
  await uninstall(NAMESPACE);
});

test.concurrent.each([
  ['hotspots', { cell: '0.0002deg' }, ['--cell', '0.0002deg']],
  ['clusters', { eps: '25m', minPoints: 5 }, ['--eps', '25m', '--min-points', '5']],
])('%s runs as Jobs, with the answer of one process', async (operation, settings, flags) => {
  const spec = {
    input: { uri: 'store://points.csv' },
    [operation]: settings,
    partitioning: { partitions: 2 },
    output: { uri: `store://${operation}.csv` },
  };
  await apply(NAMESPACE, spatialQuery(operation, spec));
  await condition(`spatialquery/${operation}`, 'Complete');
  const { stdout } = await trixel([operation, '-', ...flags], { stdin: POINTS });
  expect(stdout.split('\n').length).toBeGreaterThan(2000);
  expect(await text(client.pull(`${operation}.csv`))).toBe(stdout);
});
