import { expect, test } from 'vitest';
import { Exchanges } from './exchanges.ts';

test('parcels past the memory budget come back from disk, in the order they were routed', async () => {
  const exchanges = new Exchanges(40);
  const parcels = Array.from({ length: 6 }, (_, number) => ({ number, values: Float64Array.of(number, 0.5) }));
  for (const parcel of parcels) {
    await exchanges.put({ exchange: 'points', partition: parcel.number % 2, parcel });
    if (parcel.number === 3) await exchanges.endStage();
  }
  await exchanges.endStage();
  const even = parcels.filter(({ number }) => number % 2 === 0);
  expect(await exchanges.take('points', 0, false)).toEqual(even);
  expect(await exchanges.take('points', 0, true)).toEqual(even);
  expect(await exchanges.take('points', 0, true)).toEqual([]);
  await exchanges.close();
});
