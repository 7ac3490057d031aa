import { join } from 'node:path';
import * as api from 'trixel';
import { expect, test } from 'vitest';
import { folderWith } from './support/cli.ts';
import { boxRing, collection, polygon } from './support/geojson.ts';

const ZONES = collection(
  polygon({ zone: 'city', rank: 1 }, boxRing(0, 0, 9, 9)),
  polygon({ zone: 'port', rank: 2 }, boxRing(1, 1, 2, 2)),
);

test('the package exports these names and no others', () => {
  expect(Object.keys(api).sort()).toEqual(['BAD_POINT', 'NO_REGION', 'TrixelError', 'connect', 'loadRegions']);
});

test('regions load from a path, bytes or an object, and classify columns', async () => {
  for (const source of [join(folderWith({ z: ZONES }), 'z'), Buffer.from(ZONES), JSON.parse(ZONES)]) {
    const zones = await api.loadRegions(source, { id: 'zone', priority: 'rank', keep: ['rank'] });
    const columns = [[1.5, 5, 20, null], Float64Array.of(1.5, 5, 20, 0)];
    expect(zones).toMatchObject({ ids: ['city', 'port'], kept: { rank: ['1', '2'] }, warnings: [] });
    expect([...zones.classify(...columns)]).toEqual([1, 0, api.NO_REGION, api.BAD_POINT]);
    expect(zones.classifyAll(...columns)).toEqual({
      offsets: Uint32Array.of(0, 2, 3, 3, 4),
      regions: Int32Array.of(1, 0, 0, api.BAD_POINT),
    });
  }
});

test('a misspelt option and columns of unequal length are refused', async () => {
  await expect(api.loadRegions(JSON.parse(ZONES), { ids: 'zone' })).rejects.toThrow(api.TrixelError);
  const zones = await api.loadRegions(JSON.parse(ZONES));
  expect(() => zones.classify([1, 2], [1])).toThrow('2 longitudes but 1 latitudes');
});
