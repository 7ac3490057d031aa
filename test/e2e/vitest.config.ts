import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['test/e2e/**/*.test.ts'],
    // The files share the nodes.
    fileParallelism: false,
    reporters: ['verbose'],
    // Timeouts only stop a hang: no test measures speed.
    testTimeout: 600_000,
    hookTimeout: 600_000,
  },
});
