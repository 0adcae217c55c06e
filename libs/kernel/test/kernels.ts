import { Module } from '@nestjs/common';
import { HttpKernel } from 'nestjs-rookery/kernel';
import { temporaryFolder } from '../../../test/support/folders.js';
import { createKernelTestApp } from 'nestjs-rookery/testing';

export const SECRET = 's'.repeat(32);

const open = [];

afterEach(async () => {
  for (const kernel of open.splice(0)) await kernel.shutdown();
});

export function moduleOf(metadata) {
  @Module(metadata)
  class AppModule {}
  return AppModule;
}

/** A kernel in a project of its own that is shut down after the test, and what it logs. */
export function kernelOf(Kind, { env, files, app = {}, ...options } = {}) {
  const logs = [];
  const record = (message) => logs.push(String(message));
  const directory = temporaryFolder(files);
  const kernel = new Kind({
    module: moduleOf(app),
    config: { directory, env: { APP_ENV: 'testing', DATA_DIR: directory, PORT: '0', ...env } },
    logs: { logger: { log: record, warn: record, error: record } },
    ...options,
  });
  open.push(kernel);
  return { kernel, logs, directory };
}

export function serve({ env, ...options }) {
  return createKernelTestApp(kernelOf(HttpKernel, options).kernel, { env });
}
