import { connect } from 'nats';
import { afterAll, beforeAll, expect, onTestFailed, onTestFinished, test } from 'vitest';
import { trixel } from '../support/cli.ts';
import { seeded } from '../support/random.ts';
import { stored, storedLines } from '../support/streams.ts';
import { crowd, csvOf, iso, linesOf, scanWindows, withLine } from '../support/window-scan.ts';
import { inNamespace, regionIndex, spatialQuery, squares } from './resources.ts';
import { addressOf, apply, diagnose, get, install, uninstall, until } from './support.ts';

const NAMESPACE = 'e2e-streams';
const input = (stream) => ({ stream, idle: '1h' });
const PAIRS = {
  input: input('cars'),
  join: { with: input('riders'), within: '300m' },
  window: { size: '10s', slide: '5s' },
  partitioning: { partitions: 2 },
};
const ZONED = { input: input('cars'), classify: { regions: 'zones' }, replicas: 2 };

const { run, seen, reason, condition, edit, list, nats: connectAsTrixel } = inNamespace(NAMESPACE);
let nats: Awaited<ReturnType<typeof connectAsTrixel>>;

beforeAll(async () => {
  await install(NAMESPACE, { nats: { clients: ['app'] } });
  const zones = regionIndex('zones', { source: { inline: squares('west', 'east') }, replicas: 0 });
  await apply(NAMESPACE, zones, spatialQuery('pairs', PAIRS), spatialQuery('zoned', ZONED));
  nats = await connectAsTrixel();
});

afterAll(async () => {
  await nats?.close();
  await uninstall(NAMESPACE);
});

async function connectAs(user) {
  const pass = atob((await get(NAMESPACE, 'secret/trixel-nats-clients')).data[user]);
  const connection = await connect({ servers: await addressOf(NAMESPACE, 'trixel-nats'), user, pass });
  onTestFinished(() => connection.close());
  return connection;
}

test.for([
  [{ partitioning: { partitions: 3 } }, 'partitioning.partitions cannot be edited'],
  [{ window: { size: '20s' } }, 'window cannot be edited'],
  [{ join: { within: '1km' } }, 'join cannot be edited'],
  [{ input: { stream: 'vans' } }, 'input cannot be edited'],
  [{ window: { slide: '1m' } }, 'slide must not be longer than size'],
  [{ window: { size: '1d', slide: '7s' } }, 'at most 3600 panes'],
])('the edit %j is refused', async ([spec, message]) => {
  await expect(edit('spatialquery/pairs', spec)).rejects.toThrow(message);
});

test('classify and a join lose and repeat nothing when pods are deleted mid-stream, or the query is suspended', async () => {
  onTestFailed(() => diagnose(NAMESPACE));
  for (const name of ['pairs', 'zoned']) await condition(`spatialquery/${name}`, 'Ready');
  const random = seeded(1);
  const [cars, riders] = [2000, 400].map((count) => crowd(random, count, { lon: 1, lat: 0.5, seconds: 400 }));
  const publisher = (await connectAs('publisher')).jetstream();
  const server = ['--server', await addressOf(NAMESPACE)];
  const send = async (from, to) => {
    for (let at = from; at < to; at += 20)
      await publisher.publish(`trixel.${NAMESPACE}.in.cars`, csvOf(cars.slice(at, at + 20)));
  };
  const published = await trixel(['publish', '-', '--stream', 'riders', '--flush', ...server], {
    stdin: csvOf(riders),
  });
  expect(published.stderr).toMatch(/^published 400 points/);
  await send(0, 500);
  await until(async () => (await stored(nats, 'pairs')).length > 0);

  const [classifier] = await list('pods', 'trixel.dev/query=zoned');
  const doomed = ['pairs-worker-1', classifier.metadata.name];
  await Promise.all([send(500, 1500), run('delete', 'pod', ...doomed, '--force', '--grace-period', '0')]);
  await until(async () => Number.parseInt((await stored(nats, 'pairs')).at(-1).id, 10) > cars[1400].time);
  await edit('spatialquery/pairs', { suspend: true });
  await reason('spatialquery/pairs', 'Suspended');
  await send(1500, 2000);
  await seen('spatialquery/pairs', ({ status }) => status.lag >= 25);
  await edit('spatialquery/pairs', { suspend: false });
  const late = withLine({ id: 'late', time: cars[0].time, lon: 0.5, lat: 0.5 });
  await trixel(['publish', '-', '--stream', 'cars', '--flush', ...server], { stdin: csvOf([late]) });

  const expected = scanWindows(PAIRS, cars, { right: riders });
  await until(async () => (await storedLines(nats, 'pairs')).length >= expected.length);
  expect(linesOf((await trixel(['watch', 'pairs', '--no-follow', ...server])).stdout)).toEqual(expected);
  const watermark = iso(Math.floor(Math.min(cars.at(-1).time, riders.at(-1).time) / 5000) * 5000 + 10_000);
  await seen(
    'spatialquery/pairs',
    ({ status }) => status.lag === 0 && status.late === 1 && status.watermark === watermark,
  );
  await until(async () => (await storedLines(nats, 'zoned')).length > cars.length);
  const zoned = [...cars, late].map(({ line, lon }) => `${line},${lon <= 1 ? 'west' : 'east'}`);
  expect((await storedLines(nats, 'zoned')).sort()).toEqual(zoned.sort());
});

test('a client reads its own answers, and neither it nor the publisher can read any other', async () => {
  const client = await connectAs('client-app');
  const firstOn = (connection, subject) => connection.subscribe(subject)[Symbol.asyncIterator]().next();
  const answer = firstOn(client, `trixel.${NAMESPACE}.out.zoned.app.>`);
  await client.jetstream().publish(`trixel.${NAMESPACE}.in.cars.app`, 'k 0.5;1.5');
  expect((await answer).value.string()).toBe('k east');
  await expect(firstOn(client, `trixel.${NAMESPACE}.out.zoned.>`)).rejects.toThrow('Permissions Violation');
  const publisher = await connectAs('publisher');
  await expect(firstOn(publisher, `trixel.${NAMESPACE}.out.zoned.app.>`)).rejects.toThrow('Permissions Violation');
  await expect(publisher.jetstreamManager()).rejects.toThrow('Permissions Violation');
});

test('deleting the queries leaves no message of theirs in NATS', async () => {
  await run('delete', 'spatialqueries', '--all');
  const streams = await nats.jsm.streams.list().next();
  const left = streams.filter(
    ({ config, state }) => state.messages > 0 || /_(in|out|work|rejected)_/.test(config.name),
  );
  expect(left.map(({ config }) => config.name).filter((name) => !/^(KV|OBJ)_/.test(name))).toEqual([]);
});
