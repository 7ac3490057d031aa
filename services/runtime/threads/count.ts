import { readFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';

function numbersIn(path: string): number[] {
  try {
    return readFileSync(path, 'utf8').trim().split(' ').map(Number);
  } catch {
    return [];
  }
}

/** The cores that this process may use. Node's own count ignores a container's CPU limit. */
export function defaultThreadCount(root = '/sys/fs/cgroup'): number {
  const [quota, period] = [`${root}/cpu.max`, `${root}/cpu/cpu.cfs_quota_us`, `${root}/cpu/cpu.cfs_period_us`].flatMap(
    numbersIn,
  );
  return quota > 0 && period > 0 ? Math.min(Math.ceil(quota / period), availableParallelism()) : availableParallelism();
}
