import { defineConfig } from 'vitest/config';

/** One edits the CRDs, and the other taints a node and counts every write to the API server. */
const ALONE = ['test/e2e/chart.test.ts', 'test/e2e/operator.test.ts'];
// Timeouts only stop a hang: no test measures speed.
const timeouts = { testTimeout: 600_000, hookTimeout: 600_000 };

const group = (name, groupOrder, options) => ({ test: { name, sequence: { groupOrder }, ...timeouts, ...options } });

export default defineConfig({
  test: {
    reporters: ['verbose'],
    projects: [
      // Each has a namespace of its own, and spends most of its time waiting for pods.
      group('together', 1, { include: ['test/e2e/*.test.ts'], exclude: ALONE, maxWorkers: 3 }),
      group('alone', 2, { include: ALONE, maxWorkers: 1 }),
    ],
  },
});
