import { ApiTokens } from 'nestjs-rookery/auth';
import { HealthChecks } from 'nestjs-rookery/core';
import { DatabaseModule } from 'nestjs-rookery/database';
import { RedisConnections, RedisModule } from 'nestjs-rookery/redis';
import { eventually } from 'nestjs-rookery/testing';
import { PrismaClient as MariaDbClient } from '../../../../test/fixtures/generated/mariadb/client.js';
import {
  administer,
  createPostgresDatabase,
  testDatabase,
} from '../../../../test/support/database.js';
import { temporaryFolder } from '../../../../test/support/folders.js';
import { administerMysql, createMysqlDatabase } from '../../../../test/support/mysql.js';
import { platforms } from '../../../../test/support/platforms.js';
import { describeWithServer } from '../../../../test/support/servers.js';
import { startProxy } from '../../../../test/support/tcp-proxy.js';
import { onDatabase, onRedis } from '../../test/backends.js';
import { intercept, login, startSite } from '../../test/site.js';

const secret = 's'.repeat(32);

const servers = [
  ['TEST_POSTGRES_URL', 'PostgreSQL', 5432, createPostgresDatabase, (_url, via) => onDatabase(via)],
  ['TEST_REDIS_URL', 'Redis', 6379, (url) => url, onRedis],
];

for (const [variable, name, port, newUrl, optionsFor] of servers) {
  describeWithServer(variable, `auth on ${name}`, (server) => {
    it('shares sign-ins and failed logins between instances', async () => {
      const url = await newUrl(server);
      const { imports, auth } = optionsFor(url, url);
      const a = await startSite({ imports, auth: { ...auth, secret } });
      const b = await startSite({ imports, auth: { ...auth, secret } });
      await b
        .copyOf(await a.signedIn('ada'))
        .get('/me')
        .expectStatus(200);
      const guesses = Array.from({ length: 16 }, (_, n) =>
        login(n % 2 ? a : b, 'bob', { password: 'x' }),
      );
      expect((await Promise.all(guesses)).filter(({ status }) => status === 401)).toHaveLength(5);
    });

    it.each(platforms)('gives 503 on $name while it is down, and recovers', async ({ adapter }) => {
      const url = await newUrl(server);
      const proxy = await startProxy(url, port);
      const { imports, auth } = optionsFor(url, proxy.url);
      const site = await startSite({ adapter, imports, auth: { ...auth, storeTimeout: '300ms' } });
      const visitor = await eventually(() => site.signedIn('ada'));
      try {
        for (const fail of [proxy.silence, proxy.stop]) {
          await fail();
          await Promise.all([
            visitor.get('/me').expectProblem(503, 'auth.store_unavailable'),
            login(site, 'bob').expectProblem(503).expectHeader('set-cookie', undefined),
            site.request(visitor, () => 'public').expectStatus(200),
          ]);
        }
        await proxy.restore();
        await eventually(() => visitor.get('/me').expectStatus(200));
      } finally {
        await proxy.stop();
      }
    });
  });
}

describe.each(platforms)('a store that never answers, on $name', ({ adapter }) => {
  it('gives 503 for a cookie, a token and a logout', async () => {
    const site = await startSite({ adapter, auth: { storeTimeout: '20ms' } });
    const visitor = await site.signedIn('ada');
    for (const store of Object.values(site.stores)) intercept(store, () => new Promise(() => {}));
    await visitor.get('/me').expectProblem(503, 'auth.store_unavailable');
    await visitor.post('/logout').expectProblem(503);
    await site
      .request(site, () => site.resolve(ApiTokens).verify(`rky1_${'a'.repeat(43)}`))
      .expectProblem(503);
    expect((await site.resolve(HealthChecks).run()).healthy).toBe(false);
  });
});

describeWithServer('TEST_REDIS_URL', 'the keys in Redis', (url) => {
  it('all expire, on the connection that is named', async () => {
    const { redis } = onRedis(url).auth;
    const imports = [RedisModule.forRoot({ connections: { auth: { url } } })];
    const site = await startSite({ imports, auth: { redis: { ...redis, connection: 'auth' } } });
    await site.signedIn('ada');
    await login(site, 'eve');
    await site.resolve(ApiTokens).issue({ id: 'ada' });
    const [connection, kinds] = [site.resolve(RedisConnections).get('auth'), new Set()];
    for await (const keys of connection.scan(`${redis.prefix}:*`)) {
      for (const key of keys) {
        expect(await connection.client.pttl(key)).toBeGreaterThan(0);
        kinds.add(key.split(':')[1]);
      }
    }
    expect([...kinds].sort()).toEqual(['session', 'sessions-of', 'throttle', 'token', 'tokens-of']);
  });

  describeWithServer('TEST_POSTGRES_URL', 'beside a database', (server) => {
    it('hold the sessions, while the tokens are rows', async () => {
      const [database, { imports, auth }] = [await createPostgresDatabase(server), onRedis(url)];
      const site = await startSite({
        auth,
        imports: [...imports, ...onDatabase(database).imports],
      });
      await site.signedIn('ada');
      await site.resolve(ApiTokens).issue({ id: 'ada' });
      expect(await administer(database, 'SELECT 1 FROM rookery_tokens')).toHaveLength(1);
      expect(await administer(database, 'SELECT 1 FROM rookery_sessions')).toHaveLength(0);
    });

    it('make tables needless until a token is used', async () => {
      const { imports, auth } = onRedis(url);
      const empty = { url: await createPostgresDatabase(server), migrations: temporaryFolder() };
      await expect(startSite({ imports: [testDatabase(empty)] })).rejects.toThrow(
        /no table rookery_sessions.*auth\.prisma/,
      );
      const site = await startSite({ auth, imports: [...imports, testDatabase(empty)] });
      await site.signedIn('ada');
      await expect(site.resolve(ApiTokens).issue({ id: 'ada' })).rejects.toThrow(
        /^AuthModule.*no table rookery_tokens/,
      );
    });
  });
});

describeWithServer('TEST_MARIADB_URL', 'a Prisma app on MariaDB', (server) => {
  const withPrisma = (url) => DatabaseModule.forRoot({ client: MariaDbClient, url });
  const storeOf = (site) =>
    site
      .resolve(HealthChecks)
      .list()
      .find(({ name }) => name === 'sessions').driver;

  it('does without tables, unless it asks for the database', async () => {
    const imports = [withPrisma(await createMysqlDatabase(server))];
    const site = await startSite({ imports });
    await site.resolve(ApiTokens).issue({ id: 'ada' });
    expect(storeOf(site)).toBe('memory');
    await expect(startSite({ imports, auth: { store: 'database' } })).rejects.toThrow(
      "no table rookery_sessions. Put what 'rookery db:sql auth --dialect mysql' prints",
    );
  });

  it('uses them once they are there', async () => {
    const url = await createMysqlDatabase(server, ['auth']);
    const site = await startSite({ imports: [withPrisma(url)] });
    await (await site.signedIn('ada')).get('/me').expectStatus(200);
    await site.resolve(ApiTokens).issue({ id: 'ada' });
    const both = 'SELECT 1 FROM rookery_sessions JOIN rookery_tokens USING (user_id)';
    expect(await administerMysql(url, both)).toHaveLength(1);
  });

  describeWithServer('TEST_REDIS_URL', 'and Redis', (redis) => {
    it('keeps the tokens that it has in Redis', async () => {
      const { imports, auth } = onRedis(redis);
      const before = await startSite({ imports, auth });
      const { secret } = await before.resolve(ApiTokens).issue({ id: 'ada' });
      const url = await createMysqlDatabase(server);
      const site = await startSite({ imports: [...imports, withPrisma(url)], auth });
      expect(await site.resolve(ApiTokens).verify(secret)).toBeDefined();
    });
  });
});

it('passes over a RedisModule that has no URL', async () => {
  const site = await startSite({ imports: [RedisModule.forRoot()] });
  expect(site.resolve(HealthChecks).list()).toEqual([{ name: 'sessions', driver: 'memory' }]);
});
