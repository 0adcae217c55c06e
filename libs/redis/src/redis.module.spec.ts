import { randomUUID } from 'node:crypto';
import { inspect } from 'node:util';
import { HealthChecks, RequestContext } from 'nestjs-rookery/core';
import { createRedis, RedisConnections, RedisModule } from 'nestjs-rookery/redis';
import { createTestApp, eventually } from 'nestjs-rookery/testing';
import { describeWithServer } from '../../../test/support/servers.js';

let app;
const boot = async (module, env = {}) =>
  (app = await createTestApp({ imports: [module], env })).resolve(RedisConnections);
afterEach(() => app?.close());

it('has no connection without a URL, and says how to get one', async () => {
  const redis = await boot(RedisModule.forRoot());
  expect([redis.has(), app.resolve(HealthChecks).list()]).toEqual([false, []]);
  expect(() => redis.get()).toThrow(/no connection 'default'\. Set REDIS_URL/);
});

it.each([
  [{ url: 'http://:hunter2@host' }, /'url' must be a URL that starts with redis:/],
  [{ url: 'redis://:hunter2@host/cache' }, /wrong database/],
  [{ url: 'redis://host?password=hunter2' }, /query that is not known/],
  [{ url: 'redis://' }, /missing or wrong host/],
  [{ url: 'redis+cluster://host?node=:hunter2' }, /missing or wrong host/],
  [{ url: 'redis+cluster://host/1' }, /wrong database/],
  [{ url: 'redis+sentinel://host' }, /names no master/],
  [{ timeout: 5 }, /'timeout' must be a duration/],
  [{ ioredis: { keyPrefix: 'a:' } }, /'ioredis\.keyPrefix' would break/],
  [{ connections: { jobs: {} } }, /'connections\.jobs\.url' is missing/],
])('refuses the options %j', async (options, message) => {
  const error = await createRedis(options).catch((error) => error);
  expect(error.message).toMatch(message);
  expect(inspect(error)).not.toContain('hunter2');
});

describeWithServer('TEST_REDIS_URL', 'RedisModule', (url) => {
  it('connects to REDIS_URL, and gives the raw client with its pipelines', async () => {
    const { client } = (await boot(RedisModule.forRoot(), { REDIS_URL: url })).get();
    const key = randomUUID();
    const results = await client.pipeline().incr(key).incr(key).unlink(key).exec();
    expect(results.map(([, result]) => result)).toEqual([1, 2, 1]);
  });

  it('opens named connections by forRootAsync, each with a health check', async () => {
    const useFactory = () => ({ url, connections: { sessions: { url, required: false } } });
    const redis = await boot(RedisModule.forRootAsync({ useFactory }));
    expect(redis.get('sessions').client).not.toBe(redis.get().client);
    expect(() => redis.get('jobs')).toThrow(/There are: default, sessions/);
    expect((await app.resolve(HealthChecks).run('30s')).checks).toEqual([
      { name: 'redis', healthy: true, required: true },
      { name: 'redis:sessions', healthy: true, required: false },
    ]);
  });

  it('delivers messages to each subscriber until it unsubscribes, though one fails', async () => {
    const connection = (await boot(RedisModule.forRoot({ url }))).get();
    const [channel, first, second] = [randomUUID(), [], []];
    await connection.subscribe(channel, () => Promise.reject(new Error('broken')));
    const subscription = await connection.subscribe(channel, (message) => first.push(message));
    await connection.subscribe(channel, (message) => second.push(message));
    await connection.publish(channel, 'één');
    await eventually(() => expect(first).toEqual(['één']));
    await subscription.unsubscribe();
    await connection.publish(channel, 'two');
    await eventually(() => expect(second).toEqual(['één', 'two']));
    expect([first, subscription.isActive]).toEqual([['één'], false]);
    expect(app.logs[0]).toMatch(/subscriber failed: broken/);
  });

  it("runs a handler in a context of its own, not its subscriber's", async () => {
    const connection = (await boot(RedisModule.forRoot({ url }))).get();
    const [context, channel, seen] = [app.resolve(RequestContext), randomUUID(), []];
    const handler = () => seen.push([context.isActive, context.userId]);
    await context.run({ userId: 'ada' }, () => connection.subscribe(channel, handler));
    await connection.publish(channel, '');
    await eventually(() => expect(seen).toEqual([[true, undefined]]));
  });

  it('lets running commands finish when the app closes, then refuses more', async () => {
    const connection = (await boot(RedisModule.forRoot({ url }))).get();
    const running = connection.client.echo('done');
    await app.close();
    expect(await running).toBe('done');
    await eventually(() => expect(connection.client.status).toBe('end'));
    await expect(connection.publish('c', 'm')).rejects.toThrow(/has been closed/);
  });
});
