import { availableParallelism } from 'node:os';
import { defineConfig } from 'vitest/config';
import { BaseSequencer } from 'vitest/node';

// With it set, Node reads every certificate as it starts, and the tests start Node hundreds of times.
delete process.env.NODE_EXTRA_CA_CERTS;

/** The files in test/ start processes and take longest. Unit tests go last, and keep every core busy to the end. */
class LongestFirst extends BaseSequencer {
  async sort(files) {
    const isUnit = ({ moduleId }) => !moduleId.startsWith(`${this.ctx.config.root}/test/`);
    return (await super.sort(files)).sort((a, b) => isUnit(a) - isUnit(b));
  }
}

export default defineConfig({
  test: {
    include: ['**/*.test.ts'],
    exclude: ['node_modules', 'dist', 'build', 'test/browser', 'test/e2e', 'test/faults'],
    // Many tests mostly wait on processes of their own.
    maxWorkers: availableParallelism() + 2,
    sequence: { sequencer: LongestFirst },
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
