import { defineConfig } from 'vitest/config';

const shared = {
  env: { AWS_EC2_METADATA_DISABLED: 'true', AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED: 'true' },
  server: { deps: { inline: [/@actions\/(workflow-parser|expressions)/] } },
};

export default defineConfig({
  test: {
    maxWorkers: 2,
    projects: [
      {
        test: {
          ...shared,
          name: 'unit',
          include: ['test/**/*.test.ts'],
          exclude: ['test/bundle/**', 'test/system/**'],
          testTimeout: 30_000,
        },
      },
      { test: { ...shared, name: 'bundle', include: ['test/bundle/**/*.test.ts'], testTimeout: 90_000 } },
      {
        test: {
          ...shared,
          name: 'system',
          include: ['test/system/**/*.test.ts'],
          testTimeout: 600_000,
          hookTimeout: 180_000,
        },
      },
    ],
  },
});
