import { defineConfig } from 'vitest/config';

export default defineConfig(({ mode }) => ({
  test: {
    include: [mode === 'package' ? 'test/package/*.check.ts' : 'test/**/*.test.ts'],
    globalSetup: ['test/support/build.ts'],
    // Dawn crashes in worker threads.
    pool: 'forks',
    maxWorkers: 2,
    // Only a guard against hangs: software adapters take seconds to compile one kernel.
    testTimeout: 600_000,
    hookTimeout: 600_000,
  },
}));
