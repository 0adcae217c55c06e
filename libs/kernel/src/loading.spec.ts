import { jest } from '@jest/globals';

const UNUSED = ['auth', 'cache', 'database', 'domain', 'file', 'http', 'mailer', 'queue', 'redis'];

it('loads no library that the app does not use', async () => {
  const loaded = [];
  for (const name of [...UNUSED.map((it) => `nestjs-rookery/${it}`), '@nestjs/swagger']) {
    jest.unstable_mockModule(name, () => {
      loaded.push(name);
      return {};
    });
  }
  const { HttpKernel } = await import('nestjs-rookery/kernel');
  const kernel = new HttpKernel({
    module: class AppModule {},
    config: { directory: import.meta.dirname, env: { APP_ENV: 'testing' } },
    logs: { level: 'fatal' },
    http: { swagger: false },
  });
  await kernel.boot();
  await kernel.shutdown();
  expect(loaded).toEqual([]);
  await import('nestjs-rookery/auth');
  expect(loaded).toEqual(['nestjs-rookery/auth']);
});
