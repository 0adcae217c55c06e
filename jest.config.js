import { availableParallelism } from 'node:os';

export default {
  roots: ['<rootDir>/libs', '<rootDir>/apps', '<rootDir>/test'],
  testMatch: ['**/*.spec.ts'],
  testEnvironment: 'node',
  testEnvironmentOptions: { customExportConditions: ['rookery-source', 'node', 'node-addons'] },
  // Many suites wait for servers, and each embedded database takes about 300 MB.
  maxWorkers: Math.min(availableParallelism() + 1, 4),
  testTimeout: 60_000,
  extensionsToTreatAsEsm: ['.ts'],
  moduleNameMapper: { '^(\\.{1,2}/.*)\\.js$': '$1', '^(\\./.*\\.lazy)\\.cjs$': '$1.cts' },
  setupFiles: ['reflect-metadata'],
  testSequencer: '<rootDir>/test/support/long-suites-first.js',
  reporters: ['default', '<rootDir>/test/support/skip-reporter.js'],
  // Jest never frees the ES modules of a finished file, so a worker is replaced when it has grown.
  // Each embedded database causes full collections, whose cost and pauses grow with the heap.
  workerIdleMemoryLimit: '400MB',
  // On a busy machine a worker needs more than the default half second to end.
  workerGracefulExitTimeout: 10_000,
  transform: {
    '\\.c?ts$': [
      '@swc/jest',
      {
        jsc: {
          target: 'es2023',
          parser: { syntax: 'typescript', decorators: true },
          transform: { legacyDecorator: true, decoratorMetadata: true },
          keepClassNames: true,
        },
      },
    ],
  },
};
