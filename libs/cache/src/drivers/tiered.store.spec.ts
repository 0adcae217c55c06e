import { Cache, CacheModule, createCache } from 'nestjs-rookery/cache';
import { RedisModule } from 'nestjs-rookery/redis';
import { createTestApp, eventually, FakeClock } from 'nestjs-rookery/testing';
import { describeWithProgram } from '../../../../test/support/servers.js';
import { startProxy } from '../../../../test/support/tcp-proxy.js';
import { command, startRedis } from '../../../redis/test/own-servers.js';
import { randomPrefix } from '../../test/loaders.js';

describeWithProgram('redis-server', 'the memory tier', () => {
  let server, proxy, app, clock, prefix, path, reader, writer;
  const sees = (value) => eventually(async () => expect(await reader.get('k')).toBe(value));
  const deleteUnannounced = () => command(server, 'unlink', `${prefix}:${path}/#k`);

  // A value that outlives its key in Redis can only have come from memory.
  const holdInMemory = (value) =>
    eventually(async () => {
      await writer.set('k', value, '1h', { tags: ['t'] });
      await sees(value);
      await reader.get('k');
      await deleteUnannounced();
      expect(await reader.get('k')).toBe(value);
    });

  beforeAll(async () => (server = await startRedis()));
  afterAll(() => server.stop());
  beforeEach(async () => {
    [proxy, clock, prefix] = [await startProxy(server.url), new FakeClock(), randomPrefix()];
    const options = { prefix, memoryTier: true, timeout: '5s' };
    options.caches = { brief: { url: server.url, memoryTier: { maxAge: '30s' }, timeout: '5s' } };
    path = 'cache';
    app = await createTestApp({
      imports: [
        RedisModule.forRoot({ url: proxy.url, timeout: '1s' }),
        CacheModule.forRoot(options),
      ],
      clock,
    });
    [reader, writer] = [app.resolve(Cache), await createCache({ ...options, url: server.url })];
  });
  afterEach(async () => {
    await Promise.all([app.close(), writer.close()]);
    await proxy.stop();
  });

  it.each([
    [60_000, 'default'],
    [30_000, 'brief'],
  ])('answers from memory for %d ms at most', async (maxAge, name) => {
    [reader, writer] = [reader.named(name), writer.named(name)];
    path = name === 'default' ? 'cache' : `cache.${name}`;
    await holdInMemory('old');
    await clock.advance(`${maxAge - 1}ms`);
    expect(await reader.get('k')).toBe('old');
    await clock.advance('1ms');
    expect(await reader.get('k')).toBeUndefined();
  });

  it.each([
    ['set', () => writer.set('k', 'new'), 'new'],
    ['delete', () => writer.delete('k'), undefined],
    ['invalidateTags', () => writer.invalidateTags(['t']), undefined],
    ['clear', () => writer.clear(), undefined],
    ['deleteByKeyPattern', () => writer.deleteByKeyPattern('k*'), undefined],
  ])(
    'hears of %s in another process, even for a key Redis has evicted',
    async (_, change, expected) => {
      await holdInMemory('old');
      await change();
      await sees(expected);
    },
  );

  it.each([
    ['cut', () => proxy.cut()],
    ['silent', () => proxy.silence()],
  ])('is emptied when the connection is %s, and used again afterwards', async (_, lose) => {
    await holdInMemory('old');
    lose();
    await sees(undefined);
    await proxy.restore();
    await holdInMemory('new');
  });

  it('ends up with the last value when reads race with writes', async () => {
    let isWriting = true;
    const reads = (async () => {
      while (isWriting) await Promise.all([reader.get('k'), new Promise(setImmediate)]);
    })();
    for (let value = 1; value <= 100; value++) await writer.set('k', value);
    await sees(100).finally(() => (isWriting = false));
    await reads;
  });
});
