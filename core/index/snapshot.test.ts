import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { disagreements, exactScan, matchesOf, regionsOf } from '../../test/support/exact-scan.ts';
import { seeded } from '../../test/support/random.ts';
import { awkwardPoints, tangledRegions } from '../../test/support/shapes.ts';
import { sphericalScan } from '../../test/support/spherical-scan.ts';
import { arraysIn } from '../parcel.ts';
import { buildRegionIndex } from './build.ts';
import { isSnapshot, openSnapshot, saveSnapshot } from './snapshot.ts';

function someRegions(edges, seed = 1) {
  const random = seeded(seed);
  const regions = regionsOf(
    tangledRegions(random, () => [30 * random(), 30 * random()]),
    edges,
  );
  return { ...regions, kept: [{ name: '$array', values: regions.ids.map((id) => `İl "${id}"`) }] };
}

const snapshotOf = async (regions) => saveSnapshot(await buildRegionIndex(regions));

describe.each(['planar', 'spherical'])('a snapshot with %s edges', (edges) => {
  test('opens into shared memory, from any offset, and answers as its index did', async () => {
    const regions = someRegions(edges);
    const built = await buildRegionIndex(regions);
    const { bytes, digest } = saveSnapshot(built);
    const opened = await openSnapshot(Buffer.concat([Buffer.alloc(3), bytes]).subarray(3), 'zones');
    const points = awkwardPoints(seeded(2), regions, 500);
    expect(matchesOf(opened.index, points)).toEqual(matchesOf(built, points));
    expect(opened.index.regions).toEqual(regions);
    expect(opened.digest).toBe(digest);
    for (const array of arraysIn([built.parts, opened.index.parts])) {
      if (array.length > 0) expect(array.buffer).toBeInstanceOf(SharedArrayBuffer);
    }
  });

  test('has a digest that depends on the regions and on nothing else', async () => {
    const { bytes, digest } = await snapshotOf(someRegions(edges));
    expect(digest).toMatch(/^[0-9a-f]{64}$/);
    expect((await snapshotOf(someRegions(edges))).digest).toBe(digest);
    expect(saveSnapshot((await openSnapshot(bytes, 'zones')).index).digest).toBe(digest);
    expect((await snapshotOf(someRegions(edges, 2))).digest).not.toBe(digest);
    expect((await snapshotOf({ ...someRegions(edges), kept: [] })).digest).not.toBe(digest);
  });

  // These files are never made again: a release that cannot answer from them has broken its users' snapshots.
  test('that version 1 wrote still opens and answers exactly', async () => {
    const file = new URL(`fixtures/version-1-${edges}.snapshot`, import.meta.url);
    const { index } = await openSnapshot(readFileSync(file), 'zones');
    const { regions } = index;
    expect(regions).toMatchObject({ edges, ids: ['city', 'airport', 'suburb'], kept: [{ name: 'code' }] });
    expect(
      matchesOf(index, [
        [1.5, 1.5],
        [5, 5],
        [12, 3],
      ]),
    ).toEqual([[1, 0], [], [2]]);
    const scan = edges === 'planar' ? exactScan(regions) : sphericalScan(regions, [-123.456, -12.345]);
    expect(disagreements(index, scan, awkwardPoints(seeded(3), regions, 500))).toEqual([]);
  });
});

test('a snapshot that is cut, extended or changed anywhere is refused by name', async () => {
  const { bytes } = await snapshotOf(someRegions('planar'));
  const changed = [8, 13, 20, 50, bytes.length >> 1, bytes.length - 1].map((at) => bytes.with(at, bytes[at] ^ 1));
  const cut = [8, 30, 48, bytes.length - 1].map((length) => bytes.subarray(0, length));
  for (const damaged of [...changed, ...cut, Buffer.concat([bytes, Buffer.alloc(8)])]) {
    await expect(openSnapshot(damaged, 'zones')).rejects.toThrow('zones: the snapshot is cut or damaged');
  }
});

test('a newer version is refused by its number', async () => {
  const { bytes } = await snapshotOf(someRegions('planar'));
  await expect(openSnapshot(bytes.with(8, 2), 'zones')).rejects.toThrow('zones: snapshot version 2 is newer');
});

test('other files are told apart by their first bytes', async () => {
  const { bytes } = await snapshotOf(regionsOf([]));
  const json = Buffer.from('{"type":"FeatureCollection"}');
  expect([bytes.subarray(0, 8), json, new Uint8Array(0)].map(isSnapshot)).toEqual([true, false, false]);
  await expect(openSnapshot(json, 'zones')).rejects.toThrow('zones: this is not a snapshot');
});
