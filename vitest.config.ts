import { defineConfig } from 'vitest/config';

// Timeouts only stop a hang: no test measures speed.
const patience = { testTimeout: 120_000, hookTimeout: 120_000 };

export default defineConfig({
  test: {
    include: ['**/*.test.ts'],
    exclude: ['node_modules', 'dist', 'build', 'test/browser', 'test/e2e', 'test/faults'],
    // Many tests mostly wait on processes of their own.
    maxWorkers: '100%',
    ...patience,
  },
});
