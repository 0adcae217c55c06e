import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describeWithRegistry, installApp, packTarball, root, run } from '../support/package.js';

const entryPoints = Object.keys(
  JSON.parse(readFileSync(join(root, 'package.json'), 'utf8')).exports,
)
  .filter((path) => path !== './package.json')
  .map((path) => `nestjs-rookery${path.slice(1)}`);

/** An app that loads everything with `load`, serves one request to itself, and must exit unaided. */
const serve = (load) => `(async () => {
  const { Controller, Get, Inject, Module } = ${load}('@nestjs/common');
  const { NestFactory } = ${load}('@nestjs/core');
  const { Cache, CacheModule } = ${load}('nestjs-rookery/cache');
  for (const name of ${JSON.stringify(entryPoints)}) ${load}(name);

  class Answers {
    constructor(cache) { this.cache = cache; }
    answer() { return this.cache.remember('answer', '1m', () => ({ answer: 42 })); }
  }
  Inject(Cache)(Answers, undefined, 0);
  Get()(Answers.prototype, 'answer', Object.getOwnPropertyDescriptor(Answers.prototype, 'answer'));
  Controller()(Answers);
  class App {}
  Module({ imports: [CacheModule.forRoot()], controllers: [Answers] })(App);

  const app = await NestFactory.create(App, { logger: ['error'] });
  await app.listen(0, '127.0.0.1');
  const response = await fetch(await app.getUrl());
  console.log(response.status, await response.text());
  await app.close();
})();`;

const files = { 'import.mjs': serve('await import'), 'require.cjs': serve('require') };

let tarball;
beforeAll(async () => (tarball = await packTarball()), 120_000);

describeWithRegistry('the package', () => {
  describe.each([
    ['npm pack', () => `file:${tarball}`],
    ['a git+file: URL', () => `git+file://${root}`],
  ])('from %s', (_, source) => {
    let app;
    beforeAll(async () => (app = await installApp(source(), files)), 420_000);

    it.each(Object.keys(files))('serves a request from %s', async (file) => {
      expect(await run(process.execPath, [file], app)).toBe('200 {"answer":42}\n');
    });

    it("ships the models and SQL of Rookery's tables", () => {
      const tables = ['database/prisma/outbox', 'auth/prisma/auth'];
      const paths = tables.flatMap((table) => [`${table}.prisma`, `${table}.v1.sql`]);
      expect(
        paths.filter((path) => !existsSync(join(app, 'node_modules/nestjs-rookery/libs', path))),
      ).toEqual([]);
    });

    it('brings no server SDK, and names the install for one that is needed', async () => {
      const sdks = [
        'ioredis',
        'pg',
        'amqplib',
        '@aws-sdk/client-s3',
        '@electric-sql/pglite',
        'prisma',
      ];
      expect(sdks.filter((name) => existsSync(join(app, 'node_modules', name)))).toEqual([]);
      const script = `require('nestjs-rookery/database').migrateDatabase({ url: 'postgresql://127.0.0.1/x' })
        .catch((error) => console.log(error.message))`;
      expect(await run(process.execPath, ['-e', script], app)).toContain('npm install pg');
    });
  });
});

describe('the packed files', () => {
  const tool = (name, ...args) => run(join(root, 'node_modules/.bin', name), args, root);

  it('pass publint', async () => {
    expect(await tool('publint', '--strict', '--level', 'warning', tarball)).toContain('All good');
  });

  it('pass attw under every module resolution', async () => {
    const { analysis } = JSON.parse(await tool('attw', '--format', 'json', tarball));
    expect(Object.keys(analysis.entrypoints)).toHaveLength(entryPoints.length + 1);
  }, 240_000);
});
