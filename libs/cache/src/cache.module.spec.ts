import { inspect } from 'node:util';
import { CACHE_MANAGER, CacheInterceptor } from '@nestjs/cache-manager';
import { Controller, Get, UseInterceptors } from '@nestjs/common';
import { Cache, CacheModule, createCache } from 'nestjs-rookery/cache';
import { HealthChecks, TaggedCache } from 'nestjs-rookery/core';
import { RedisConnections, RedisModule } from 'nestjs-rookery/redis';
import { createTestApp, FakeClock } from 'nestjs-rookery/testing';
import { isOlder } from '../../../test/support/versions.js';
import { temporaryFolder } from '../../../test/support/folders.js';
import { describeWithServer } from '../../../test/support/servers.js';
import { randomPrefix } from '../test/loaders.js';

let app;
const boot = async (options) => (app = await createTestApp(options)).resolve(Cache);
const drivers = () =>
  Object.fromEntries(
    app
      .resolve(HealthChecks)
      .list()
      .map((c) => [c.name, c.driver]),
  );
afterEach(() => app?.close());

describe('CacheModule', () => {
  it.each([
    ['forRoot', [CacheModule.forRoot()]],
    ['forRootAsync', [CacheModule.forRootAsync({ useFactory: async () => ({ ttl: '1m' }) })]],
    ['forRoot beside a RedisModule with no URL', [RedisModule.forRoot(), CacheModule.forRoot()]],
  ])('boots on memory by %s', async (_, imports) => {
    const cache = await boot({ imports });
    await app.resolve(TaggedCache).remember('k', null, () => 1);
    expect([await cache.get('k'), drivers()]).toEqual([1, { cache: 'memory' }]);
  });

  it('keeps named caches apart, even on one store', async () => {
    const DATA_DIR = temporaryFolder();
    const options = { url: 'file:', caches: { reports: { url: 'file:' } } };
    const cache = await boot({ imports: [CacheModule.forRoot(options)], env: { DATA_DIR } });
    await cache.set('k', 'main', '1m', { tags: ['t'] });
    await cache.named('reports').set('k', 'report', '1m', { tags: ['t'] });
    expect(await cache.get('k')).toBe('main');
    await cache.invalidateTags(['t']);
    await cache.clear();
    expect(await cache.named('reports').get('k')).toBe('report');
    expect(drivers()['cache:reports']).toBe(`files in ${DATA_DIR}/cache`);
  });

  it('stays healthy while its store is not', async () => {
    const fail = () => Promise.reject(new Error('down'));
    await boot({
      imports: [CacheModule.forRoot({ store: { get: fail, set: fail, delete: fail } })],
    });
    expect(await app.resolve(HealthChecks).run()).toMatchObject({
      healthy: true,
      checks: [{ name: 'cache', healthy: false }],
    });
  });

  it.each([
    [{ url: 'mongodb://user:hunter2@db' }, /'url' must be a URL that starts with memory:/],
    [{ url: 'memcached://user:hunter2@db' }, /'url' must name one server and no user/],
    [{ url: 'file://var/cache' }, /'url' must be like file:\.\/var\/cache/],
    [{ url: 'memory:', store: new Map() }, /Give only one/],
    [{ store: {} }, /'store' must be a CacheStore/],
    [{ connection: 'cache' }, /'cache', which is no connection of RedisModule/],
    [{ store: new Map(), memoryTier: true }, /'memoryTier' needs Redis/],
    [{ ttl: 60 }, /'ttl' must be null or a duration/],
    [{ timeout: '0s' }, /'timeout' must be longer than zero/],
    [{ memoryTier: { maxAge: '0s' } }, /'memoryTier\.maxAge' must be longer than zero/],
    [{ maxSize: 0 }, /'maxSize' must be more than zero/],
    [{ url: 'memory:?maxSize=1GB' }, /'url' takes no parameters/],
    [{ prefix: '' }, /'prefix' must be text that is not empty/],
    [{ codecs: [Date] }, /'codecs' must be a list of/],
    [{ caches: { a: { maxEntries: 0 } } }, /'caches\.a\.maxEntries' must be/],
    [{ pages: { cookies: [] } }, /'pages\.cookies' is not known/],
  ])('refuses the options %j', async (options, message) => {
    const error = await createCache(options).catch((error) => error);
    expect(error.message).toMatch(message);
    expect(inspect(error)).not.toContain('hunter2');
  });
});

describeWithServer('TEST_REDIS_URL', 'CacheModule beside RedisModule', (url) => {
  it('uses its default connection, under the prefix app:environment:', async () => {
    const APP_NAME = randomPrefix();
    const cache = await boot({
      imports: [CacheModule.forRoot({ timeout: '30s' }), RedisModule.forRoot()],
      env: { REDIS_URL: url, APP_NAME },
    });
    await cache.set('k', 1, '1m');
    const { client } = app.resolve(RedisConnections).get();
    expect(await client.unlink(`${APP_NAME}:testing:cache/#k`)).toBe(1);
  });

  it('uses a named connection, or its own URL, when told to', async () => {
    const options = { url: 'memory:', caches: { shared: { connection: 'other' } } };
    await boot({
      imports: [
        RedisModule.forRoot({ url, connections: { other: { url } } }),
        CacheModule.forRoot(options),
      ],
    });
    expect(drivers()).toMatchObject({ cache: 'memory', 'cache:shared': drivers()['redis:other'] });
  });
});

describe('CACHE_MANAGER', () => {
  let calls = 0;

  class User {
    id = ++calls;
  }

  @Controller()
  class Users {
    @Get('user')
    @UseInterceptors(CacheInterceptor)
    user() {
      return new User();
    }
  }

  const clock = new FakeClock();
  const imports = [
    CacheModule.forRootAsync({ cacheManager: true, useFactory: () => ({ ttl: '1h' }) }),
  ];

  it("serves @nestjs/cache-manager's CacheInterceptor, entities included", async () => {
    const cache = await boot({ imports, controllers: [Users] });
    await app.get('/user').expectHeader('x-cache', 'MISS');
    await app.get('/user').expectHeader('x-cache', 'HIT').expectJson('', { id: 1 });
    await cache.delete('/user');
    await app.get('/user').expectJson('id', 2);
  });

  it('shares entries with Cache, and keeps the ways of cache-manager', async () => {
    const cache = await boot({ imports, clock });
    const manager = app.resolve(CACHE_MANAGER);
    await cache.set('ours', { list: [new Date(0)] });
    (await manager.get('ours')).list.push('may be changed');
    expect(await manager.get('ours')).toEqual({ list: [new Date(0)] });

    await manager.mset([
      { key: 'brief', value: 1, ttl: 60_000 },
      { key: 'usual', value: 2 },
    ]);
    await manager.set('forever', 3, 0);
    expect(await manager.wrap('usual', () => 'again')).toBe(2);
    // cache-manager 6.0 has no ttl(), and gives null for a miss.
    const isOld = isOlder('cache-manager', '7');
    expect(await manager.ttl?.('brief')).toBe(isOld ? undefined : clock.now() + 60_000);
    await clock.advance('1m');
    expect(await manager.mget(['brief', 'usual', 'forever'])).toEqual([
      isOld ? null : undefined,
      2,
      3,
    ]);
    await clock.advance('1h');
    expect(await cache.getMultiple(['usual', 'forever'])).toEqual({ forever: 3 });

    await manager.set('other', 4);
    await manager.del('forever');
    expect(await cache.getMultiple(['other', 'forever'])).toEqual({ other: 4 });
    await manager.clear();
    expect(await cache.has('other')).toBe(false);
  });
});

describe('the variables', () => {
  const options = { caches: { pageViews: {}, other: {} } };

  it('name the store of the default cache, and of each further one', async () => {
    const [main, views] = [temporaryFolder(), temporaryFolder()];
    const env = { CACHE_URL: `file:${main}`, CACHE_PAGE_VIEWS_URL: `file:${views}` };
    await boot({ imports: [CacheModule.forRoot(options)], env });
    expect(drivers()).toEqual({
      cache: `files in ${main}`,
      'cache:pageViews': `files in ${views}`,
      'cache:other': 'memory',
    });
  });

  it('yield to an option', async () => {
    await boot({ imports: [CacheModule.forRoot({ url: 'memory:' })], env: { CACHE_URL: 'wrong' } });
    expect(drivers()).toEqual({ cache: 'memory' });
  });

  it('are named when they are wrong, without their password', async () => {
    app = undefined;
    const env = { CACHE_URL: 'memcached://ada:hunter2@cache' };
    const error = await boot({ imports: [CacheModule.forRoot()], env }).catch((it) => it);
    expect(error.message).toContain("'CACHE_URL' must name one server");
    expect(inspect(error)).not.toContain('hunter2');
  });

  it("of the developer's shell do not reach a test", async () => {
    process.env.CACHE_URL = 'wrong';
    await boot({ imports: [CacheModule.forRoot()] }).finally(() => delete process.env.CACHE_URL);
    expect(drivers()).toEqual({ cache: 'memory' });
  });
});
