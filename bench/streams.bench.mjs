// Streams through `trixel serve` and a real nats-server, beside the same server's gRPC; and the evaluation of windows
// alone, beside a loop over every distance. The producer, the server and NATS share this machine's cores.
import { setTimeout as sleep } from 'node:timers/promises';
import { against, median, source, table, workload } from './harness.mjs';
import { cpuSecondsOf, residentMibOf, serveStreams } from './pods.mjs';
import { usPoints } from './us-points.mjs';

const POINTS_A_MESSAGE = 25_000;
const POINTS = 6_000_000;
const SINGLES = 10_000;
/** Messages of 20,000 events between readings of the memory. */
const MEMORY_STEP = 100;
const IN_FLIGHT = { batches: 8, singles: 500 };

/** The settings of Shaikh et al. (2020), with a fleet about as crowded as T-Drive's in Beijing. */
const FLEET = { objects: 10_000, queries: 1000, spreadDegrees: 0.08 };
const WINDOW = { size: '10s', slide: '5s' };
const KNN = { near: { lon: 116.4, lat: 39.9 }, k: 10, within: '400m' };
const START = Date.UTC(2008, 1, 2);

const trixel = await source(
  'core/api/spatial-query.ts',
  'core/formats/table.ts',
  'core/geometry/distance.ts',
  'core/queries/streams/operations.ts',
  'services/classifier/messages.ts',
  'services/runtime/grpc/channel.ts',
  'services/runtime/lifetime.ts',
  'services/streams/batch.ts',
  'services/streams/names.ts',
  'test/support/random.ts',
);

const secondsSince = (started) => (performance.now() - started) / 1000;

/** Gives the reports of each second. Objects lie normally round the query point, and drift at up to 15 m/s. */
function fleet(objects, seed) {
  const random = trixel.seeded(seed);
  const normal = () => Math.sqrt(-2 * Math.log(1 - random())) * Math.cos(2 * Math.PI * random());
  const along = (centre) => Float64Array.from({ length: objects }, () => centre + FLEET.spreadDegrees * normal());
  const [lon, lat] = [along(KNN.near.lon), along(KNN.near.lat)];
  const [eastward, northward] = [lon, lat].map((values) => values.map(() => (random() - 0.5) * 2e-4));
  const id = trixel.textsOf(Array.from(lon, (_, object) => String(object)));
  return (second) => {
    const moved = Math.abs((second % 120) - 60);
    return {
      lon: lon.map((value, object) => value + moved * eastward[object]),
      lat: lat.map((value, object) => value + moved * northward[object]),
      time: new Float64Array(objects).fill(START + second * 1000),
      id,
    };
  };
}

/** Routes, evaluates and merges, second by second, and gives the rows of each window by its end. */
async function evaluateWindows(fields, streams, runs) {
  const spec = trixel.spatialQuerySpecSchema.parse({ input: { stream: 'a' }, window: WINDOW, ...fields });
  const planner = await trixel.streamPlanner(spec);
  return median(runs, () => {
    const started = performance.now();
    const operation = planner({ spec });
    const partition = operation.open();
    const rows = new Map();
    for (let second = 0; second < streams[0].length; second++) {
      for (const [input, stream] of streams.entries()) {
        const [kept] = operation.route({ events: stream[second], input, sequence: second, partitions: 1 });
        const events = trixel.takeRows(stream[second], kept);
        const watermark = START + (second + (input === streams.length - 1 ? 1 : 0)) * 1000;
        for (const output of partition.evaluate({ batch: operation.prepare?.(events) ?? events, input, watermark })) {
          const { key } = operation.merge(output);
          rows.set(key[0], key.length);
        }
      }
    }
    return { seconds: secondsSince(started) / rows.size, rows };
  });
}

function everyDistanceForKnn({ lon, lat }) {
  const nearest = new Map();
  for (let point = 0; point < lon.length; point++) {
    const distance = trixel.sphereDistance(KNN.near.lon, KNN.near.lat, lon[point], lat[point]);
    const object = point % FLEET.objects;
    if (distance <= 400 && !(nearest.get(object) <= distance)) nearest.set(object, distance);
  }
  return [...nearest.values()].sort((a, b) => a - b).slice(0, KNN.k).length;
}

/** With `north`, points that far apart in latitude are not measured: that counts the pairs, and is not timed. */
function everyDistanceForJoin(left, right, north = Infinity) {
  let pairs = 0;
  for (let a = 0; a < left.lon.length; a++) {
    for (let b = 0; b < right.lon.length; b++) {
      if (Math.abs(left.lat[a] - right.lat[b]) > north) continue;
      if (trixel.sphereDistance(left.lon[a], left.lat[a], right.lon[b], right.lat[b]) <= 400) pairs++;
    }
  }
  return pairs;
}

async function evaluation() {
  /** Positions come round again after 20 s, so that they are as near at hand as the loop's and a new message's are. */
  const reports = (objects, seed, seconds) => {
    const first = Array.from({ length: 20 }, (_, second) => second).map(fleet(objects, seed));
    return Array.from({ length: seconds }, (_, second) => ({
      ...first[second % first.length],
      time: new Float64Array(objects).fill(START + second * 1000),
    }));
  };
  const [left, right] = [reports(FLEET.objects, 1, 600), reports(FLEET.queries, 2, 20)];
  const [leftWindow, rightWindow] = [left, right].map((stream) => trixel.concatTables(stream.slice(5, 15)));
  const timeOf = async (runs, loop) => {
    const run = () => {
      const started = performance.now();
      return { found: loop(), seconds: secondsSince(started) };
    };
    return (await median(runs, run)).seconds;
  };
  const row = (name, ours, expected, seconds) => {
    const found = ours.rows.get(START + 15_000);
    if (found !== expected) throw new Error(`${name}: ${found} rows, where the loop finds ${expected}`);
    return {
      operation: name,
      'rows a window': found,
      'ms a window': ours.seconds * 1000,
      'every distance, ms': seconds * 1000,
      faster: against(seconds / ours.seconds, { least: 10 }, '×'),
    };
  };
  const join = { with: { stream: 'b' }, within: '400m' };
  const rows = [
    row(
      'kNN',
      await evaluateWindows({ knn: KNN }, [left], 41),
      everyDistanceForKnn(leftWindow),
      await timeOf(21, () => everyDistanceForKnn(leftWindow)),
    ),
    row(
      'join (the loop is timed on one second of the left stream, times ten)',
      await evaluateWindows({ join }, [left.slice(0, 20), right], 3),
      everyDistanceForJoin(leftWindow, rightWindow, 0.004),
      10 * (await timeOf(1, () => everyDistanceForJoin(left[5], rightWindow))),
    ),
  ];
  table('Evaluating a 10 s window each 5 s: 10,000 objects, 1,000 query objects, 400 m, k = 10', rows);
}

function startServe(own, queries) {
  const resources = [
    {
      kind: 'RegionIndex',
      metadata: { name: 'zones' },
      spec: { source: { uri: workload('zones', 'us'), id: 'zone' } },
    },
    ...Object.entries(queries).map(([name, spec]) => ({
      kind: 'SpatialQuery',
      metadata: { name },
      spec: { input: { stream: name, lateness: '0s', idle: '1h' }, ...spec },
    })),
  ];
  return serveStreams(own, resources);
}

/** Publishes `count` messages, and waits until the query has stored `results` in all. Gives the seconds taken. */
async function replay(nats, query, count, messageAt, results, inFlight) {
  const started = performance.now();
  const subject = trixel.inputLog(nats, query).prefix;
  const flying = [];
  for (let message = 0; message < count; message++) {
    if (flying.push(nats.js.publish(subject, messageAt(message))) === inFlight) await flying.shift();
  }
  await Promise.all(flying);
  const { stream } = trixel.queryLogs(nats, query).results;
  while ((await nats.jsm.streams.info(stream)).state.last_seq < results) await sleep(5);
  return secondsSince(started);
}

/** Messages of whole seconds of the fleet. Only the times are written anew, so the producer costs little. */
function fleetMessages(secondsInOne) {
  const reportsAt = fleet(FLEET.objects, 1);
  const tables = Array.from({ length: 20 }, (_, message) =>
    trixel.concatTables(
      Array.from({ length: secondsInOne }, (_, second) => reportsAt(message * secondsInOne + second)),
    ),
  );
  const encoded = tables.map((events) => trixel.encodeBatch(events));
  const time = new Float64Array(FLEET.objects * secondsInOne);
  return (message) => {
    for (let second = 0; second < secondsInOne; second++) {
      time.fill(START + (message * secondsInOne + second) * 1000, second * FLEET.objects, (second + 1) * FLEET.objects);
    }
    const bytes = encoded[message % encoded.length];
    bytes.set(new Uint8Array(time.buffer), bytes.length - time.byteLength);
    return bytes;
  };
}

/** How many windows the first `seconds` of the fleet close. */
const closedBy = (seconds) => Math.floor((seconds - 1) / 5);

async function rates({ nats, address, pid, natsPid }, own) {
  const batches = usPoints(POINTS_A_MESSAGE);
  const requests = batches.map((points) =>
    trixel.encodeRequest({ index: 'zones', key: '', matches: 'first', ...points }),
  );
  const count = POINTS / POINTS_A_MESSAGE;
  const all = Array.from({ length: count }, (_, message) => requests[message % requests.length]);
  const channel = own(new trixel.Channel(address));
  const direct = await median(3, async () => {
    const started = performance.now();
    for await (const _ of channel.stream('/trixel.v1.ClassifierService/ClassifyStream', all));
    return { seconds: secondsSince(started) };
  });
  /** Waits between runs for the input to be purged. */
  const timed = (query, messages, messageAt, resultsAfter) => {
    let sent = 0;
    return median(3, async () => {
      const before = sent;
      sent += messages;
      const spent = [pid, natsPid].map(cpuSecondsOf);
      const seconds = await replay(
        nats,
        query,
        messages,
        (at) => messageAt(before + at),
        resultsAfter(sent),
        IN_FLIGHT.batches,
      );
      while ((await nats.jsm.streams.info(trixel.inputLog(nats, query).stream)).state.messages > 0) await sleep(100);
      const [server, broker] = [pid, natsPid].map((each, at) => ((cpuSecondsOf(each) - spent[at]) * 1e9) / POINTS);
      return { seconds, server, broker };
    });
  };
  const classify = await timed(
    'classify',
    count,
    (message) => all[message % count],
    (sent) => sent,
  );
  const knn = await timed('knn', POINTS / FLEET.objects / 2, fleetMessages(2), (sent) => closedBy(2 * sent));
  const rate = ({ seconds }) => POINTS / seconds / 1e6;
  const row = (path, run, before, least) => ({
    path,
    'million points a second': rate(run),
    'of the row above': before && against((100 * rate(run)) / rate(before), { least }, '%'),
    'Trixel, ns of a core for a point': run.server,
    'NATS, the same': run.broker,
  });
  table('From publish to stored result, in batches', [
    row('gRPC ClassifyStream, US counties', direct),
    row('streamed classify, the same messages', classify, direct, 25),
    row('windowed kNN, with an id and a time for each point', knn, classify, 50),
  ]);
}

async function singles({ nats }) {
  const point = (id, milliseconds) => JSON.stringify({ id, time: START + milliseconds, ...KNN.near });
  const classify = await replay(nats, 'one', SINGLES, () => '{"lon":-73.98,"lat":40.75}', SINGLES, IN_FLIGHT.singles);
  const knn = await replay(
    nats,
    'one-knn',
    SINGLES + 1,
    (at) => point(at % 100, at),
    closedBy(SINGLES / 1000 + 1),
    IN_FLIGHT.singles,
  );

  const results = nats.connection
    .subscribe(`${trixel.queryLogs(nats, 'one-knn').results.live}.>`)
    [Symbol.asyncIterator]();
  const delays = [];
  for (let window = 1; window <= 500; window++) {
    const started = performance.now();
    const published = nats.js.publish(trixel.inputLog(nats, 'one-knn').prefix, point(0, SINGLES + window * 5000));
    await results.next();
    delays.push(performance.now() - started);
    await published;
  }
  delays.sort((a, b) => a - b);
  table('One point a message, as JSON', [
    {
      'classify, messages a second': Math.round(SINGLES / classify),
      'windowed kNN, messages a second': Math.round(SINGLES / knn),
      'from the point that moves the watermark to the result, p50 ms': delays[250],
      'p99 ms': delays[495],
    },
  ]);
}

/** A kNN with no radius prunes nothing, so every point passes through the work log and the workers. */
async function memory({ nats, pid }) {
  const messageAt = fleetMessages(2);
  const rows = [];
  for (let sent = 0, total = MEMORY_STEP; total <= 10 * MEMORY_STEP; sent = total, total *= 10) {
    let megabytes = 0;
    for (let from = sent; from < total; from += MEMORY_STEP) {
      await replay(
        nats,
        'long',
        MEMORY_STEP,
        (at) => messageAt(from + at),
        closedBy(2 * (from + MEMORY_STEP)),
        IN_FLIGHT.batches,
      );
      megabytes = Math.max(megabytes, residentMibOf(pid));
    }
    while ((await nats.jsm.streams.info(trixel.inputLog(nats, 'long').stream)).state.messages > 0) await sleep(100);
    await sleep(3000);
    const { bytes } = (await nats.jsm.streams.info(trixel.queryLogs(nats, 'long').work.stream)).state;
    rows.push({
      'million events': (total * 2 * FLEET.objects) / 1e6,
      'peak MB of trixel serve':
        rows.length === 0
          ? megabytes
          : against(megabytes, { most: Math.round(1.25 * rows[0]['peak MB of trixel serve']) }),
      'MB of checkpoints and work logs': bytes / 2 ** 20,
    });
  }
  table('Memory of a windowed kNN with no radius, on two partitions', rows);
}

export default async function () {
  await evaluation();
  const [classify, knn] = [{ classify: { regions: 'zones' } }, { knn: KNN, window: WINDOW }];
  await trixel.owning(async (own) => {
    const served = await startServe(own, { classify, knn, one: classify, 'one-knn': knn });
    await rates(served, own);
    await singles(served);
  });
  const long = { knn: { ...KNN, within: undefined }, window: WINDOW, partitioning: { partitions: 2 } };
  await trixel.owning(async (own) => memory(await startServe(own, { long })));
}
