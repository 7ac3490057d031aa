// Partitioned services and a join Job, each held to what one process answers.
import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { status } from '@grpc/grpc-js';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { type Client, connect } from '../../services/client.ts';
import { awkwardPoints } from '../support/awkward-points.ts';
import { folderWith, trixel } from '../support/cli.ts';
import { idsOf, pointsAt } from '../support/mesh.ts';
import { csvOf, linesOf, scanJoin, scanKnn } from '../support/neighbours.ts';
import { seeded } from '../support/random.ts';
import { inNamespace, readyOf, regionIndex, spatialQuery, squares } from './resources.ts';
import { addressOf, apply, install, uninstall, until } from './support.ts';

const NAMESPACE = 'e2e-neighbours';
const [SHOPS, MOVED, HOMES] = [2000, 1500, 100].map((count) => awkwardPoints('town', count, seeded(count)));
const within = '30m';
const partitioning = { partitions: 2 };

const { run, seen, condition, edit, list } = inNamespace(NAMESPACE);
const podsOf = (label) => list('pods', `trixel.dev/${label},app.kubernetes.io/component=partition`);
let client: Client;

const push = (name, points) => client.push(name, Buffer.from(csvOf(points)));

/** Calls `check` again and again until `done` settles. No call may fail. */
async function allTheWhile(check, done) {
  let over = false;
  const calls = async () => {
    while (!over) await Promise.all([check(), sleep(100)]);
  };
  const work = done().finally(() => {
    over = true;
  });
  await Promise.all([calls(), work]);
}

beforeAll(async () => {
  await install(NAMESPACE);
  client = await connect(await addressOf(NAMESPACE));
  await Promise.all([push('shops.csv', SHOPS), push('moved.csv', MOVED), push('homes.csv', HOMES)]);
});

afterAll(async () => {
  client?.close();
  await uninstall(NAMESPACE);
});

/** Checks a call against a plain scan: of the shops if `version` answered, and otherwise of `points`. */
async function nearestShops(version, points) {
  const answer = await client.knn('shops', HOMES, { k: 3 });
  expect(linesOf(answer, { ranked: true })).toEqual(
    scanKnn(answer.digest === version ? SHOPS : points, HOMES, { k: 3 }),
  );
  return answer;
}

const servingOf = async (what) => (await condition(what, 'Ready')).status.partitions.serving;
const switched = (what, from) =>
  seen(what, ({ status }) => ![undefined, from].includes(status.partitions?.serving?.version));

describe.concurrent('side by side', () => {
  test('kNN partitions answer, and a new source and number of them take over with no wrong answer', async () => {
    await apply(NAMESPACE, spatialQuery('shops', { input: { uri: 'store://shops.csv' }, serve: {} }));
    const { version } = await servingOf('spatialquery/shops');
    await allTheWhile(
      () => nearestShops(version, MOVED),
      async () => {
        await edit('spatialquery/shops', {
          input: { uri: 'store://moved.csv' },
          partitioning: { ...partitioning, scheme: 'grid' },
        });
        await switched('spatialquery/shops', version);
        await until(async () => (await podsOf('query=shops')).length === 2);
      },
    );
    const { digest, pruning } = await nearestShops(version, MOVED);
    expect(digest).not.toBe(version);
    expect(pruning).toEqual({ partitions: 2, skipped: 0 });
    expect((await client.count('shops', [{ box: [10, 60, 11, 61] }])).counts).toEqual([MOVED.lon.length]);
  });

  test("join partitions pair a stream of the caller's points", async () => {
    await apply(
      NAMESPACE,
      spatialQuery('near', { join: { with: { uri: 'store://shops.csv' }, within }, partitioning }),
    );
    await servingOf('spatialquery/near');
    const answers = [];
    for await (const answer of client.joinStream('near', [HOMES, HOMES])) answers.push(linesOf(answer));
    expect(answers).toEqual(new Array(2).fill(scanJoin(HOMES, SHOPS, { within })));
  });

  test('a join runs as Jobs', async () => {
    const join = { with: { uri: 'store://shops.csv' }, within };
    await apply(NAMESPACE, spatialQuery('pairs', { input: { uri: 'store://homes.csv' }, join, partitioning }));
    expect((await condition('spatialquery/pairs', 'Complete')).status.summary).toMatch(/ pairs;/);
  });

  test('a classifier is cut into partitions as it serves, and answers the same', async () => {
    await apply(NAMESPACE, regionIndex('row', { source: { inline: squares('a', 'b', 'c', 'd') } }));
    const { digest } = (await condition('regionindex/row', 'Ready')).status;
    const check = async () => {
      const answer = await client.classify('row', { lon: [0.5, 2, 3.5, 9, 400], lat: [0.5, 0.5, 1, 0, 0] });
      expect([answer.digest, ...idsOf(answer)]).toEqual([digest, 'a', 'b', 'd', -1, -2]);
    };
    await allTheWhile(check, async () => {
      await edit('regionindex/row', { partitioning });
      await switched('regionindex/row');
      await until(async () => (await list('pods', 'trixel.dev/index=row')).length === 2);
    });
    await check();
    expect(await podsOf('index=row')).toHaveLength(2);
  });
});

test('the Jobs wrote the very file that the command does', async () => {
  const cwd = folderWith({ 'homes.csv': csvOf(HOMES), 'shops.csv': csvOf(SHOPS) });
  const { stdout } = await trixel(['join', 'homes.csv', 'shops.csv', '--within', within], { cwd });
  expect(stdout.split('\n').length).toBeGreaterThan(100);
  expect(await text(client.pull('results/pairs.csv'))).toBe(stdout);
});

test('with a partition killed, calls that skip it answer and the others fail, until it is back', async () => {
  // The quota keeps the pod from being made again.
  await apply(NAMESPACE, {
    apiVersion: 'v1',
    kind: 'ResourceQuota',
    metadata: { name: 'full' },
    spec: { hard: { pods: 0 } },
  });
  await until(async () => (await list('resourcequotas'))[0].status.used);
  const { metadata } = (await podsOf('query=shops')).find(({ metadata }) => metadata.name.endsWith('-1'));
  await run('delete', 'pod', metadata.name, '--grace-period', '1');
  await seen('spatialquery/shops', (query) => readyOf(query).status === 'False');

  const corner = await client.knn('shops', pointsAt(10, 60), { k: 3 });
  expect(corner).toMatchObject({ ids: { length: 3 }, pruning: { partitions: 2, skipped: 1 } });
  await expect(client.knn('shops', HOMES, { k: 3 })).rejects.toMatchObject({ code: status.UNAVAILABLE });

  await run('delete', 'resourcequota', 'full');
  await servingOf('spatialquery/shops');
  await nearestShops(undefined, MOVED);
});
