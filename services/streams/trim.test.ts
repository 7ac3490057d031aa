import { expect, onTestFinished, test } from 'vitest';
import { preparedQuery } from '../../test/support/prepared-query.ts';
import { times } from '../../test/support/shapes.ts';
import { KEPT_BYTES, PartWriter } from './results.ts';

test('results past their size are trimmed from the oldest, but never the last', async () => {
  const usual = { ...KEPT_BYTES };
  onTestFinished(() => void Object.assign(KEPT_BYTES, usual));
  Object.assign(KEPT_BYTES, { results: 100_000 });
  const query = await preparedQuery({ input: { stream: 'vans' }, geofence: { regions: 'zones' } });
  const writer = await PartWriter.ofResults(query);
  let key = 0;
  const stateAfter = async (count, bytes) => {
    await writer.write(times(count, () => ({ key: key++, part: 0, last: true, data: new Uint8Array(bytes) })));
    await writer.trim();
    return (await query.nats.jsm.streams.info(query.logs.results.stream)).state;
  };
  expect(await stateAfter(40, 2000)).toMatchObject({ first_seq: 1, messages: 40 });
  const { bytes, last_seq } = await stateAfter(60, 2000);
  expect(last_seq).toBe(100);
  expect(bytes).toBeGreaterThan(80_000);
  expect(bytes).toBeLessThanOrEqual(100_000);

  // A cut is by count, so with uneven sizes it takes several.
  await stateAfter(1, 200_000);
  for (let cuts = 0; cuts < 8; cuts++) await writer.trim();
  expect(await stateAfter(0, 0)).toMatchObject({ first_seq: 101, messages: 1 });
});
