import { expect, test } from 'vitest';
import { preparedQuery } from '../../test/support/prepared-query.ts';
import { noteProgress, streamStatus, workerRole } from './status.ts';

test('the status warns when one partition nears the limit on objects, and not when only their sum does', async () => {
  const query = await preparedQuery({ input: { stream: 'vans' }, serve: {}, partitioning: { partitions: 2 } });
  const statusWith = async (counts) => {
    for (const [partition, objects] of counts.entries()) {
      await noteProgress(query, workerRole(partition), {
        input: 0,
        sequence: 0,
        late: 0,
        rejected: 0,
        digests: [],
        objects,
      });
    }
    return streamStatus(query.nats, query.name, query.spec);
  };
  expect(await statusWith([1_599_999, 1_000_000])).toMatchObject({ objects: 2_599_999, warnings: undefined });
  expect((await statusWith([5, 1_600_000])).warnings).toEqual([
    expect.stringMatching(/tracks 1,600,000 objects.*limit of 2,000,000.*more partitions/),
  ]);
  expect((await statusWith([5, 5])).warnings).toBeUndefined();
});
