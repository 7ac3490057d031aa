import { availableParallelism } from 'node:os';
import { defineConfig } from 'vitest/config';

// With it set, Node reads every certificate as it starts, and the tests start Node hundreds of times.
delete process.env.NODE_EXTRA_CA_CERTS;

export default defineConfig({
  test: {
    include: ['**/*.test.ts'],
    exclude: ['node_modules', 'dist', 'build', 'test/browser', 'test/e2e', 'test/faults'],
    // Many tests mostly wait on processes of their own.
    maxWorkers: availableParallelism() + 1,
    // A worker loads and warms the source once for all its files, so a test must undo what it changes in the process.
    isolate: false,
    env: { AWS_EC2_METADATA_DISABLED: 'true' },
    restoreMocks: true,
    unstubEnvs: true,
    // Timeouts only stop a hang: no test measures speed.
    testTimeout: 120_000,
    hookTimeout: 120_000,
  },
});
