import { expect, test } from 'vitest';
import { boxRing, regionsOf } from '../../../test/support/exact-scan.ts';
import { byObject, expectWellFormed, scanFences } from '../../../test/support/fence-scan.ts';
import { hoppers, hosted, latticeBoxes } from '../../../test/support/fleet.ts';
import { seeded } from '../../../test/support/random.ts';
import { times } from '../../../test/support/shapes.ts';
import { buildRegionIndex } from '../../index/build.ts';
import { streamedGeofence } from './geofence.ts';

const FENCE = { depot: [0, 0, 0.01, 0.01] };

/** Each of `versions` is a set of boxes, and its place is its digest. */
async function geofence(fields, { versions: boxes = [FENCE], most, ...options } = {}) {
  const regions = (each) => regionsOf(Object.entries(each).map(([id, box]) => ({ id, polygons: [[boxRing(...box)]] })));
  const indexes = await Promise.all(boxes.map((each) => buildRegionIndex(regions(each))));
  return hosted(streamedGeofence({ spec: { geofence: fields } }, most), { versions: { ...indexes }, ...options });
}

const at = (seconds, lon, id = 'van') => ({ id, time: seconds * 1000, lon, lat: 0.005 });

/** Such as "5 enter", with the reason unless it is `moved`. */
const told = ({ lines }, id = 'van') =>
  (byObject(lines)[id] ?? []).map((line) => {
    const [time, , , event, reason] = line.split(',');
    return `${Date.parse(time) / 1000} ${event}${reason === 'moved' ? '' : ` ${reason}`}`;
  });

async function eventsOf(fields, fixes, options?) {
  const stream = await geofence(fields, options);
  for (const fix of fixes) stream.send([fix]);
  stream.flush();
  expect(stream.rejected).toEqual([]);
  return told(stream);
}

test('jitter gives five events, and with a hold one enter, dated when it began', async () => {
  const fixes = [-0.0003, 0.00005, -0.00005, 0.00005, -0.00005, ...times(16, () => 0.0003)].map((lon, t) => at(t, lon));
  expect(await eventsOf({}, fixes)).toEqual(['1 enter', '2 exit', '3 enter', '4 exit', '5 enter']);
  expect(await eventsOf({ hold: '10s' }, fixes)).toEqual(['5 enter']);
  expect(await eventsOf({ hold: '10s' }, fixes.slice(0, 15))).toEqual([]);
});

test('fixes that come out of order within the lateness are applied in order', async () => {
  const fixes = [at(10, -0.001), at(30, -0.001), at(20, 0.005)];
  expect(await eventsOf({}, fixes, { lateness: '15s' })).toEqual(['20 enter', '30 exit']);
});

test('an object that is back from a tunnel gets its events at their own times, while others are live', async () => {
  const stored = times(60, (step) => at(10 + 10 * step, step >= 20 && step < 40 ? 0.005 : -0.001));
  const fixes = [at(0, -0.001), ...stored.flatMap((fix, step) => [at(700 + step, 1, 'live'), fix])];
  expect(await eventsOf({}, fixes)).toEqual(['210 enter', '410 exit']);
});

test('a parked object gets an event for each edit of its fence, with the reason', async () => {
  const stream = await geofence({}, { versions: [FENCE, { depot: [0, 0, 0.008, 0.01] }, { other: [5, 5, 6, 6] }] });
  stream.send([at(0, 0.009)]);
  for (const [step, digest] of ['1', '0', '2'].entries()) {
    stream.send([at(10 * (step + 1), 1, 'live')]);
    stream.change(digest);
  }
  stream.flush();
  expect(told(stream)).toEqual([
    '0 enter',
    '10 exit region-changed',
    '20 enter region-changed',
    '30 exit region-removed',
  ]);
  expect(stream.partitions[0].digests()).toEqual(['2']);
  stream.send([at(29, 0.005)]);
  expect(stream.rejected).toEqual(['van late: its object had reached 1970-01-01T00:00:30Z']);
});

test('passing through gives one cross, dated at the later fix', async () => {
  expect(await eventsOf({}, [at(0, -0.001), at(7, 0.011)])).toEqual(['7 cross']);
});

test('short steps far from a border move an object, and one over a sliver of a fence crosses it', async () => {
  const stream = await geofence({}, { versions: [{ sliver: [0.005, 0, 0.005001, 0.01], far: [0, 1, 0.01, 1.01] }] });
  const steps = times(400, (step) => at(step, 0.00099 + step / 50_000));
  stream.send([...steps, at(1000, 1, 'live')]);
  stream.send([at(398, 0.009)]);
  expect(told(stream)).toEqual(['201 cross']);
  expect(stream.rejected).toEqual(['van late: its object had reached 1970-01-01T00:06:39Z']);
});

test('dwell fires once for each stay, and expire closes a stay and breaks the path', async () => {
  const stays = [0, 20, 40, 60].map((t) => at(t, 0.005)).concat(at(70, -1), at(80, 0.005), at(110, 0.005));
  expect(await eventsOf({ dwell: '30s' }, stays)).toEqual(['0 enter', '40 dwell', '70 exit', '80 enter', '110 dwell']);
  const silences = [at(0, 0.005), at(60, 0.005), at(200, -0.001), at(400, 0.011)];
  expect(await eventsOf({ expire: '1m' }, silences)).toEqual(['0 enter', '120 exit expired']);
});

test('a repeated fix changes nothing, and an older one is set aside', async () => {
  const stream = await geofence({});
  stream.send([at(10, -0.001), at(10, 0.005), at(10, -0.001), at(10, 0.005), at(100, 1, 'live')]);
  stream.send([at(10, 0.005)]);
  expect(stream.rejected).toEqual([]);
  stream.send([at(9, 0.02), at(10, -0.001)]);
  expect(stream.rejected).toEqual(times(2, () => 'van late: its object had reached 1970-01-01T00:00:10Z'));
  expect(told(stream)).toEqual(['10 enter']);
});

test('a full partition refuses new ids, until expired objects make room', async () => {
  const stream = await geofence({ expire: '1m' }, { most: 3 });
  stream.send([...['a', 'x'.repeat(257), 'b', 'c', 'd'].map((id) => at(0, 0.005, id)), at(50, 0.005, 'a')]);
  expect(stream.rejected.splice(0).map((line) => line.replace(/^x+/, 'x'))).toEqual([
    'x the id is longer than the limit of 256 bytes',
    'd its partition is at the limit of 3 objects',
  ]);
  stream.send([at(100, 0.005, 'a')]);
  expect(stream.partitions[0].objects()).toBe(1);
  stream.restart();
  stream.send([at(30, 0.005, 'b'), at(100, 0.005, 'd')]);
  stream.flush();
  expect(stream.rejected).toEqual(['b late: the objects that had expired by 1970-01-01T00:01:00Z are forgotten']);
  expect([told(stream, 'b'), told(stream, 'd')]).toEqual([['0 enter', '60 exit expired'], ['100 enter']]);
});

function settingsOf(random) {
  const some = (chance, most) => (random() < chance ? 1000 * Math.floor(random() * most) : undefined);
  const lengths = { hold: some(0.6, 8), dwell: some(0.6, 12), expire: some(0.5, 10) };
  const set = Object.entries(lengths).filter(([, length]) => length !== undefined);
  return { lengths, fields: Object.fromEntries(set.map(([name, length]) => [name, `${length}ms`])) };
}

/** In messages of any size, with restarts. The regions change at the rows that `edits` lists. */
function replay(stream, fixes, edits, random) {
  const changes = [];
  for (let start = 0; start < fixes.length; ) {
    if (edits.includes(start)) changes.push(stream.change(String(changes.length + 1)));
    const end = Math.min(start + 1 + Math.floor(random() ** 2 * 60), ...edits.filter((edit) => edit > start));
    stream.send(fixes.slice(start, end));
    if (random() < 0.3) stream.restart();
    start = end;
  }
  stream.flush();
  return changes;
}

const delayed = (fixes, random, most) =>
  fixes
    .map((fix) => [fix.time + random() * most, fix])
    .sort(([a], [b]) => a - b)
    .map(([, fix]) => fix);

test('any batches, partitions, restarts and edits give the events of a plain state machine', async () => {
  const seen = new Set();
  for (let seed = 1; seed <= 80; seed++) {
    const random = seeded(seed);
    const { lengths, fields } = settingsOf(random);
    const versions = times(4, () => latticeBoxes(random));
    const fixes = hoppers(random).flatMap((fix) => (random() < 0.1 ? [fix, fix] : [fix]));
    const stream = await geofence(fields, { versions, partitions: 1 + (seed % 3) });
    const dates = replay(stream, delayed(fixes, random, 5000), [100, 103, 200], random);
    const changes = dates.map((time, place) => ({ time, boxes: versions[place + 1] }));
    expect(stream.rejected).toEqual([]);
    expect(byObject(stream.lines), `seed ${seed}`).toEqual(
      byObject(scanFences(fixes, versions[0], { changes, ...lengths })),
    );
    expectWellFormed(stream.lines);
    for (const line of stream.lines) seen.add(line.split(',').slice(3).join());
  }
  expect(seen.size).toBe(8);
});

test('with fixes far out of order, neither the events nor the late fixes depend on batches or partitions', async () => {
  for (let seed = 1; seed <= 30; seed++) {
    const random = seeded(seed);
    const { fields } = settingsOf(random);
    const versions = times(3, () => latticeBoxes(random));
    const fixes = delayed(hoppers(random), random, 30_000);
    const [one, three] = await Promise.all([1, 3].map((partitions) => geofence(fields, { versions, partitions })));
    for (const stream of [one, three]) replay(stream, fixes, [100, 200], random);
    expect(byObject(three.lines)).toEqual(byObject(one.lines));
    expect(three.rejected.toSorted()).toEqual(one.rejected.toSorted());
    expect(one.rejected).not.toEqual([]);
    expectWellFormed(one.lines);
  }
});
