import { availableParallelism } from 'node:os';
import { expect, test } from 'vitest';
import { folderWith } from '../../../test/support/cli.ts';
import { defaultThreadCount } from './count.ts';

test.each([
  [{ 'cpu.max': '50000 100000\n' }, 1],
  [{ 'cpu.max': 'max 100000\n' }, availableParallelism()],
  [{ 'cpu/cpu.cfs_quota_us': '100000\n', 'cpu/cpu.cfs_period_us': '100000\n' }, 1],
  [{ 'cpu/cpu.cfs_quota_us': '-1\n', 'cpu/cpu.cfs_period_us': '100000\n' }, availableParallelism()],
  [{}, availableParallelism()],
])('the cgroup files %j allow %d threads', (files, threads) => {
  expect(defaultThreadCount(folderWith(files))).toBe(threads);
});
