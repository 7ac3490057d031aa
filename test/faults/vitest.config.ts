import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['test/faults/**/*.test.ts'],
    // The cluster's drills mostly wait, so the other files take their turns beside them.
    maxWorkers: 2,
    reporters: ['verbose'],
    // Each drill starts from what the last one left.
    bail: 1,
    testTimeout: 600_000,
    hookTimeout: 600_000,
  },
});
