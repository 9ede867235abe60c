import { defineConfig } from 'vitest/config';

const shared = {
  env: { AWS_EC2_METADATA_DISABLED: 'true', AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED: 'true' },
  setupFiles: ['test/support/setup.ts'],
  server: { deps: { inline: [/@actions\/(workflow-parser|expressions)/] } },
};

// These need only npm too, and would take `npm test` beyond its three minutes.
const LONG = [
  'test/faults/races.test.ts',
  'test/faults/transfer.test.ts',
  'test/bundle/cancel.test.ts',
  'test/disk/damage.test.ts',
  'test/checks/host-rules.test.ts',
  'test/margo/agent/manager.test.ts',
];

export default defineConfig({
  test: {
    maxWorkers: 2,
    projects: [
      {
        logLevel: 'error',
        test: {
          ...shared,
          name: 'unit',
          include: ['test/**/*.test.ts'],
          exclude: ['test/bundle/**', 'test/system/**', 'test/corpus/**', 'test/runtimes/**', ...LONG],
          // Loading the SDKs again for each file would take a third of the time.
          isolate: false,
          testTimeout: 30_000,
        },
      },
      {
        logLevel: 'error',
        test: { ...shared, name: 'bundle', include: ['test/bundle/**/*.test.ts'], exclude: LONG, testTimeout: 90_000 },
      },
      {
        logLevel: 'error',
        test: {
          ...shared,
          name: 'system',
          // The corpus is other people's files, which are not part of this repository.
          include: [
            'test/system/**/*.test.ts',
            ...LONG,
            ...(process.env.CORPUS_DIR ? ['test/corpus/**/*.test.ts'] : []),
          ],
          testTimeout: 600_000,
          hookTimeout: 180_000,
        },
      },
      {
        logLevel: 'error',
        test: {
          ...shared,
          name: 'runtimes',
          include: ['test/runtimes/*.test.ts'],
          testTimeout: 180_000,
          hookTimeout: 180_000,
        },
      },
    ],
  },
});
