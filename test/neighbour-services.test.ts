import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { status } from '@grpc/grpc-js';
import { expect, test, vi } from 'vitest';
import { spatialQuerySpecSchema } from '../core/api/spatial-query.ts';
import { METRICS } from '../core/geometry/distance.ts';
import { buildRegionIndex } from '../core/index/build.ts';
import { decodeResponse } from '../services/classifier/messages.ts';
import { Responder } from '../services/classifier/responder.ts';
import { pointPartitions, regionPartitions } from '../services/partitions/builds.ts';
import { storePartitions } from '../services/partitions/stored.ts';
import { openScratch } from '../services/runtime/jobs/scratch.ts';
import { RouteTable } from '../services/runtime/nats/routes.ts';
import { fileStorage } from '../services/runtime/storage/files.ts';
import { awkwardPoints, scanWithin } from './support/awkward-points.ts';
import { folderWith, trixel } from './support/cli.ts';
import { grpcurl, listening, PATIENCE, pointsAt, startPod, startServe } from './support/mesh.ts';
import { startNats } from './support/nats.ts';
import { csvOf, idOf, linesOf, scanJoin, scanKnn } from './support/neighbours.ts';
import { seeded } from './support/random.ts';
import { regionsFromRings } from './support/region-values.ts';

const resources = (specs) =>
  Object.entries(specs)
    .map(([name, spec]) => JSON.stringify({ kind: 'SpatialQuery', metadata: { name }, spec }))
    .join('\n---\n');

test('serve answers range, kNN, count and join calls as a plain scan does, under every scheme', async () => {
  const layouts = { geohash: 'lattice', grid: 'antimeridian', kdb: 'spot', str: 'poles', voronoi: 'town' };
  const within = '150m';
  const [files, specs, sets] = [{}, {}, {}];
  for (const [scheme, layout] of Object.entries(layouts)) {
    sets[scheme] = [400, 30].map((count) => awkwardPoints(layout, count, seeded(count)));
    files[`${scheme}.csv`] = csvOf(sets[scheme][0]);
    const [input, partitioning] = [{ uri: `${scheme}.csv` }, { scheme, partitions: 7 }];
    specs[scheme] = { input, serve: {}, partitioning };
    specs[`${scheme}-pairs`] = { join: { with: input, within }, partitioning };
  }
  const cwd = folderWith({ ...files, 'all.yaml': resources(specs) });
  const { client } = await startServe(['-f', 'all.yaml', '--threads', '1'], { cwd });

  for (const [name, [points, queries]] of Object.entries(sets)) {
    for (const knn of [{ k: 3 }, { k: 90 }, { k: 9, within }, { k: 2, metric: 'ellipsoid', within: '20m' }]) {
      const some = knn.metric ? { lon: queries.lon.slice(0, 3), lat: queries.lat.slice(0, 3) } : queries;
      expect(linesOf(await client.knn(name, some, knn), { ranked: true })).toEqual(scanKnn(points, some, knn));
    }
    const answers = [];
    for await (const answer of client.joinStream(`${name}-pairs`, [
      queries,
      { lon: [0, 400], lat: [-50, 0], key: 'b' },
    ]))
      answers.push(answer);
    expect(linesOf(answers[0])).toEqual(scanJoin(queries, points, { within }));
    expect(answers[1]).toMatchObject({ key: 'b', ids: [], badPoints: new Uint32Array([1]) });

    const near = { lon: queries.lon[0], lat: queries.lat[0] };
    const inCircle = scanWithin(points, near.lon, near.lat, 150, METRICS.sphere).map(({ place }) => place);
    const areas = [{ near, within }, { box: [50, -1, 51, 1] }, { box: [-180, -90, 180, 90] }];
    const range = await client.range(name, areas);
    const rows = [...inCircle, ...points.lon.keys()];
    expect(range.ids).toEqual(rows.map(idOf));
    expect([...range.lat]).toEqual(rows.map((row) => points.lat[row]));
    expect([...range.offsets]).toEqual([0, inCircle.length, inCircle.length]);
    expect((await client.count(name, areas)).counts).toEqual([inCircle.length, 0, 400]);
  }
});

test('serve refuses a bad call with its cause, and follows a file that changes', async () => {
  const specs = { shops: { input: { uri: 'shops.csv' }, serve: {} }, none: { input: { uri: 'none.csv' }, serve: {} } };
  const files = {
    'shops.csv': `id,lon,lat\n${'a,1,1\n'.repeat(1001)}`,
    'none.csv': 'lon,lat\n',
    'all.yaml': resources(specs),
  };
  const cwd = folderWith(files);
  const server = await startServe(['-f', 'all.yaml'], { cwd });
  const { client } = server;
  const here = pointsAt(1, 1);
  for (const [call, code, cause] of [
    [() => client.knn('shops', here, { k: 0 }), status.INVALID_ARGUMENT, 'k must be at least 1'],
    [() => client.knn('shops', here, { k: 1, within: '50' }), status.INVALID_ARGUMENT, 'a distance needs a unit'],
    [() => client.knn('shops', pointsAt(1, 91), { k: 1 }), status.INVALID_ARGUMENT, 'points[0]: lat: a latitude runs'],
    [() => client.knn('shops', { lon: [1], lat: [] }, { k: 1 }), status.INVALID_ARGUMENT, 'as many of each'],
    [() => client.count('shops', [{ box: [0, 5, 1, 4] }]), status.INVALID_ARGUMENT, 'south must not be above'],
    [() => client.knn('shops', pointsAt(1, 1, 1000), { k: 2000 }), status.RESOURCE_EXHAUSTED, '1,000,000 points'],
    [
      () => client.range('shops', new Array(1000).fill({ box: [0, 0, 2, 2] })),
      status.RESOURCE_EXHAUSTED,
      '1,000,000 points',
    ],
    [() => client.knn('cafes', here, { k: 1 }), status.NOT_FOUND, 'this server has shops, none'],
    [() => client.join('shops', here), status.NOT_FOUND, 'with join and no input'],
  ]) {
    await expect(call()).rejects.toMatchObject({ code, message: expect.stringContaining(cause) });
  }
  expect(await client.knn('none', here, { k: 3 })).toMatchObject({ ids: [], offsets: new Uint32Array(1) });
  const request = { query: 'shops', points: { lon: [1], lat: [1] }, k: 1 };
  expect(JSON.parse(await grpcurl(server.address, 'trixel.v1.KnnService/Knn', request)).found.id).toEqual(['a']);

  const nearest = async () => (await client.knn('shops', here, { k: 1 })).ids;
  writeFileSync(join(cwd, 'shops.csv'), 'name\nnowhere\n');
  await server.said(/shops keeps its old points: (.*)/);
  expect(await nearest()).toEqual(['a']);
  writeFileSync(join(cwd, 'shops.csv'), 'id,lon,lat\nb,1,1\n');
  await vi.waitFor(async () => expect(await nearest()).toEqual(['b']), PATIENCE);

  const run = await trixel(['run', '-f', 'all.yaml'], { cwd });
  expect(run).toMatchObject({ code: 2, stderr: expect.stringContaining('run it with trixel serve') });
});

/** NATS and a gateway. The test does the operator's part. */
async function startMesh(kind, service) {
  const server = await startNats();
  const nats = await server.connect();
  return {
    gateway: await listening(startPod('gateway', server)),
    async store(run, build) {
      const { version, sizes } = await storePartitions(openScratch(nats, run), build);
      const start = (ordinal) =>
        listening(
          startPod(service, server, { TRIXEL_RUN: run, TRIXEL_VERSION: version, TRIXEL_POD: `pod-${ordinal}` }),
        );
      const pods = await Promise.all(sizes.map((_, ordinal) => start(ordinal)));
      const route = () => {
        const partitions = pods.map(({ address }) => [address]);
        return new RouteTable(nats).put({
          kind,
          name: 'it',
          service,
          partitions,
          details: { partitions: { run, version } },
        });
      };
      return { version, sizes, pods, start, route };
    },
  };
}

test('the gateway asks only the partitions needed, fails when one is down, and switches versions whole', async () => {
  const { gateway, store } = await startMesh('SpatialQuery', 'knn');
  const { client } = gateway;
  const [before, after] = [1, 2].map((seed) => awkwardPoints('town', 300, seeded(seed)));
  const queries = awkwardPoints('town', 20, seeded(3));
  const build = (points, partitions) => {
    const input = { uri: join(folderWith({ 'points.csv': csvOf(points) }), 'points.csv') };
    const spec = spatialQuerySpecSchema.parse({ input, serve: {}, partitioning: { scheme: 'grid', partitions } });
    return pointPartitions(
      spec,
      fileStorage((path) => path),
      1,
    );
  };
  const [old, next] = await Promise.all([store('old', build(before, 2)), store('next', build(after, 1))]);
  await old.route();
  const expected = {
    [old.version]: scanKnn(before, queries, { k: 4 }),
    [next.version]: scanKnn(after, queries, { k: 4 }),
  };
  const checkedCall = async () => {
    const answer = await client.knn('it', queries, { k: 4 });
    expect(linesOf(answer, { ranked: true })).toEqual(expected[answer.digest]);
    return answer.digest;
  };
  await checkedCall();
  await expect(client.join('it', queries)).rejects.toMatchObject({ code: status.NOT_FOUND });

  await old.pods[1].stop('SIGKILL');
  const corner = await client.knn('it', pointsAt(10, 60), { k: 2 });
  expect(corner).toMatchObject({ ids: { length: 2 }, pruning: { partitions: 2, skipped: 1 } });
  await expect(checkedCall()).rejects.toMatchObject({
    code: status.UNAVAILABLE,
    message: expect.stringContaining('the call needs partition 1'),
  });
  old.pods[1] = await old.start(3);
  await old.route();
  expect(await checkedCall()).toBe(old.version);

  // This call waits for a partition that the next version does not have.
  await old.pods[1].stop('SIGKILL');
  const waiting = checkedCall();
  await client.knn('it', pointsAt(10, 60), { k: 2 });
  await next.route();
  expect(await waiting).toBe(next.version);
});

test('a partitioned classifier gives the very answer of a whole one', async () => {
  const random = seeded(4);
  const shapes = Array.from({ length: 150 }, (_, place) => {
    const [west, south] = [Math.floor(36 * random()) * 10 - 180, Math.floor(16 * random()) * 10 - 90];
    const [east, north] = [west + 20, south + 30];
    return { id: `r${place}`, priority: place % 3, polygons: [[[west, south, east, south, east, north, west, north]]] };
  });
  const index = await buildRegionIndex(regionsFromRings(shapes, {}).regions);
  const { gateway, store } = await startMesh('RegionIndex', 'classifier');
  const { route, sizes } = await store(
    'cut',
    regionPartitions(index.regions, 'whole', { scheme: 'geohash', partitions: 3 }),
  );
  await route();
  expect(Math.max(...sizes)).toBeLessThan(100);

  // On borders, in both spellings of longitude, and out of range.
  const lon = Float64Array.from({ length: 9000 }, () => Math.floor(112 * random()) * 5 - 180);
  const lat = lon.map(() => Math.floor(37 * random()) * 5 - 90);
  for (const matches of ['first', 'all']) {
    const { response } = new Responder(index, 'whole').respond({ key: 'k', lon, lat, matches });
    const answer = await gateway.client.classify('it', { lon, lat, key: 'k' }, { matches });
    expect(JSON.stringify(answer)).toBe(JSON.stringify(decodeResponse(response)));
  }
});
