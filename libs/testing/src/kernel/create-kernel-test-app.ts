import { OptionsError } from 'nestjs-rookery/core';
import type { BootPlan, HttpKernel } from 'nestjs-rookery/kernel';
import { createTestApp, type TestAppOptions } from '../create-test-app.js';
import type { TestApp } from '../test-app.js';
import { testVariables } from '../test-environment.js';

export type KernelTestAppOptions = Omit<TestAppOptions, 'exports'>;

/** `createTestApp` through a kernel: the same boot and HTTP set-up as `kernel.run()`. */
export async function createKernelTestApp(
  kernel: Pick<HttpKernel, 'boot'>,
  options: KernelTestAppOptions = {},
): Promise<TestApp> {
  let app: TestApp | undefined;
  const launch = async ({ root, http, configure }: BootPlan) => {
    app = await createTestApp({
      ...options,
      imports: [root, ...(options.imports ?? [])],
      adapter: options.adapter ?? http?.adapter,
      application: { ...http?.options, ...options.application },
      configure: async (nest) => {
        await configure(nest);
        await options.configure?.(nest);
      },
    });
    return app.nest;
  };
  await kernel.boot({ variables: testVariables(options.env), launch });
  if (app) return app;
  throw new OptionsError('createKernelTestApp', 'this kernel has booted before. Make a new one.');
}
