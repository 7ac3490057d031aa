// A million vehicles among the US counties, through `trixel serve` and a real nats-server. The producer, the caller,
// the server and NATS share this machine's cores. OBJECTS sets another size.
import { createRequire } from 'node:module';
import { setTimeout as sleep } from 'node:timers/promises';
import { against, source, table } from './harness.mjs';
import { serveStreams } from './pods.mjs';

const OBJECTS = Number(process.env.OBJECTS ?? 1_000_000);
const ROUNDS = 5;
const RUNS = 3;
const STEP_SECONDS = 10;
const IN_FLIGHT = 8;
const CALLS = Math.min(2000, OBJECTS / 100);
const CALL_MILLISECONDS = 5;
const COUNTIES = { uri: createRequire(import.meta.url).resolve('us-atlas/counties-10m.json'), layer: 'counties' };

const trixel = await source(
  'core/api/region-index.ts',
  'core/formats/table.ts',
  'core/generate/fleet.ts',
  'core/generate/random.ts',
  'core/generate/scatter.ts',
  'core/queries/load-index.ts',
  'services/client.ts',
  'services/runtime/heap.ts',
  'services/runtime/lifetime.ts',
  'services/runtime/nats/streams.ts',
  'services/runtime/storage/storage.ts',
  'services/streams/batch.ts',
  'services/streams/names.ts',
  'services/streams/records.ts',
);

// Or the pauses of this process, which is producer and caller at once, would be counted against the server.
trixel.spaceOutCollections();

/** Where every vehicle is, in each of `count` rounds. */
async function drive(count) {
  const { index } = await trixel.loadIndex(
    trixel.regionIndexSpecSchema.parse({ source: COUNTIES }),
    trixel.localStorage(),
  );
  const random = trixel.seeded(1);
  const ground = trixel.groundOf([-180, -90, 180, 90], index);
  const fleet = new trixel.Fleet(OBJECTS, trixel.scatterInRegions(index, random), ground, random);
  const id = trixel.textsOf(Array.from(fleet.lon, (_, vehicle) => `van-${vehicle}`));
  return Array.from({ length: count }, (_, round) => {
    fleet.advance(STEP_SECONDS);
    const time = fleet.lon.map(
      (_, vehicle) => Date.UTC(2025, 0) + Math.floor((round + vehicle / OBJECTS) * STEP_SECONDS) * 1000,
    );
    return { id, time, lon: fleet.lon.slice(), lat: fleet.lat.slice() };
  });
}

function messagesOf(rounds, size) {
  const cut = (fixes, at) => trixel.encodeBatch(trixel.sliceRows(fixes, at * size, (at + 1) * size));
  return rounds.flatMap((fixes) => Array.from({ length: Math.ceil(OBJECTS / size) }, (_, at) => cut(fixes, at)));
}

/** Runs `measure` on a server that has just this query. */
async function withQuery(operation, measure) {
  let measured;
  await trixel.owning(async (own) => {
    const resources = [
      { kind: 'RegionIndex', metadata: { name: 'counties' }, spec: { source: COUNTIES } },
      {
        kind: 'SpatialQuery',
        metadata: { name: 'fleet' },
        spec: { input: { stream: 'vans', idle: '1h' }, ...operation },
      },
    ];
    const { nats, address } = await serveStreams(own, resources);
    const publish = (data) => nats.js.publish(trixel.inputLog(nats, 'vans').prefix, data);
    measured = await measure({
      nats,
      publish,
      logs: trixel.queryLogs(nats, 'fleet'),
      client: own(await trixel.connect(address)),
    });
  });
  return measured;
}

/** Gives the seconds from the first publish until `isDone` says so of the last message's sequence. */
async function replay({ publish }, messages, isDone) {
  const started = performance.now();
  const flying = [];
  for (const data of messages) if (flying.push(publish(data)) === IN_FLIGHT) await flying.shift();
  const { seq } = (await Promise.all(flying)).at(-1);
  while (!(await isDone(seq))) await sleep(10);
  return (performance.now() - started) / 1000;
}

function classifySeconds(messages) {
  return withQuery({ classify: { regions: 'counties' } }, (served) =>
    replay(served, messages, async (last) => {
      const { ack_floor } = await served.nats.jsm.consumers.info(trixel.inputLog(served.nats, 'vans').stream, 'fleet');
      return ack_floor.stream_seq >= last;
    }),
  );
}

async function geofenceSeconds(served, messages) {
  let stored = '';
  const consumer = await served.nats.js.consumers.get(served.logs.results.stream, { headers_only: true });
  const watch = await consumer.consume({ callback: ({ headers }) => (stored = headers.get(trixel.HEADER.id)) });
  const seconds = await replay(served, messages, (last) => stored.startsWith(`${last}.`));
  watch.stop();
  return seconds;
}

/** Of the first checkpoint that has the message `sequence`. */
async function checkpointBytes({ nats, logs: { work } }, sequence) {
  const last = (kind) => trixel.lastOn(nats, work.stream, `${work.prefix}.${kind}.worker-0`);
  while (!((await last('progress'))?.json().sequence >= sequence)) await sleep(100);
  const { header, data } = await last('checkpoint');
  const [, , , pieces] = header.get(trixel.HEADER.record).split(' ');
  return (pieces - 1) * trixel.PIECE_BYTES + data.length;
}

/** Each run has a new server, so the time includes every vehicle's first fix and its `enter`. */
async function geofence(rounds) {
  const messages = messagesOf(rounds, 10_000);
  // A new vehicle's fix and one that moves the watermark past it, so that the last message has an event.
  const { lon, lat, time } = rounds.at(-1);
  const fix = (seconds) => `last,${new Date(time.at(-1) + seconds * 1000).toISOString()}`;
  const inland = '-98.5,38.5';
  const closed = [...messages, `id,time,lon,lat\n${fix(0)},${inland}\n${fix(60)},${lon[0]},${lat[0]}\n`];
  const runs = [[], []];
  let bytes;
  for (let run = 0; run < RUNS; run++) {
    runs[0].push(await classifySeconds(messages));
    await withQuery({ geofence: { regions: 'counties' } }, async (served) => {
      runs[1].push(await geofenceSeconds(served, closed));
      bytes ??= await checkpointBytes(served, closed.length);
    });
  }
  const [classify, fenced] = runs.map((seconds) => seconds.sort((a, b) => a - b)[RUNS >> 1]);
  const millions = (OBJECTS * rounds.length) / 1e6;
  table(`Geofence, from publish to stored event: ${OBJECTS} vehicles, US counties, one partition`, [
    {
      'streamed classify, million fixes a second': millions / classify,
      'geofence, the same messages': millions / fenced,
      share: against((100 * classify) / fenced, { least: 20 }, '%'),
      'checkpoint bytes an object': against(bytes / OBJECTS, { most: 500 }),
    },
  ]);
}

/** Calls on a timetable, whatever became of the last, so that a stall counts for every call that it holds up. */
async function latencies(client, { lon, lat }) {
  const started = performance.now();
  const calls = [];
  for (let call = 0; call < CALLS; call++) {
    await sleep(Math.max(started + call * CALL_MILLISECONDS - performance.now(), 0));
    const sent = performance.now();
    calls.push(
      client.knn('fleet', { lon: [lon[call]], lat: [lat[call]] }, { k: 10 }).then(() => performance.now() - sent),
    );
  }
  const sorted = (await Promise.all(calls)).sort((a, b) => a - b);
  return { p50: sorted[CALLS >> 1], p99: sorted[Math.floor(0.99 * CALLS)] };
}

function live(rounds) {
  const size = 1000;
  const [first, ...rest] = rounds.map((round) => messagesOf([round], size));
  return withQuery({ serve: {} }, async (served) => {
    const { client, publish } = served;
    const isApplied = async (last) => Number((await client.count('fleet', [])).digest) >= last;
    await replay(served, first, isApplied);
    const topRate = (OBJECTS * rest.length) / (await replay(served, rest.flat(), isApplied));
    await latencies(client, rounds[0]);
    const resting = await latencies(client, rounds[0]);

    // The rounds again, back and forth, with new times written over the old, so the producer costs little.
    let isFlowing = true;
    const flow = async () => {
      const started = performance.now();
      const time = new Float64Array(size);
      const published = [];
      for (let sent = 0; isFlowing; sent++) {
        const ahead = started + ((sent * size) / (topRate / 2)) * 1000 - performance.now();
        if (ahead > 0 || sent % IN_FLIGHT === 0) await sleep(Math.max(ahead, 0));
        const round = Math.floor(sent / first.length);
        const data = rest.at(-2 + (round % 2))[sent % first.length];
        time.fill(rounds.at(-1).time.at(-1) + (round + 1) * STEP_SECONDS * 1000);
        data.set(new Uint8Array(time.buffer), data.length - time.byteLength);
        published.push(publish(data));
      }
      return (await Promise.all(published)).at(-1).seq;
    };
    const flowing = flow();
    const moving = await latencies(client, rounds[0]);
    isFlowing = false;
    const stopped = performance.now();
    // Quick answers would mean little if the updates had been left to pile up.
    for (const last = await flowing; !(await isApplied(last)); ) await sleep(10);
    const behind = performance.now() - stopped;
    table(`Live kNN, k = 10, ${1000 / CALL_MILLISECONDS} calls a second: ${OBJECTS} vehicles, one partition`, [
      {
        'top rate, million updates a second': topRate / 1e6,
        'p50 at rest, ms': resting.p50,
        'p99 at rest, ms': resting.p99,
        'p50 at half the top rate, ms': moving.p50,
        'p99 at half the top rate, ms': moving.p99,
        'p99 against rest': against(moving.p99 / resting.p99, { most: 5 }, '×'),
        'updates behind at the end, ms': behind,
      },
    ]);
  });
}

export default async function () {
  const rounds = await drive(ROUNDS);
  await geofence(rounds);
  await live(rounds.slice(0, 3));
}
