import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { jest } from '@jest/globals';
import { Logger } from '@nestjs/common';
import { Outbox, UnitOfWork } from 'nestjs-rookery/core';
import { IndependentSql, TransactionalSql } from 'nestjs-rookery/database';
import { createTestApp, eventually } from 'nestjs-rookery/testing';
import {
  administer,
  createPostgresDatabase,
  PrismaClient,
  testDatabase,
} from '../../../../../test/support/database.js';
import { temporaryFolder } from '../../../../../test/support/folders.js';
import { describeWithPgBouncer, startPgBouncer } from '../../../../../test/support/pgbouncer.js';

describeWithPgBouncer('a PostgreSQL URL', (server) => {
  const apps = [];
  const boot = async (options) => {
    const app = await createTestApp({ imports: [testDatabase(options)] });
    apps.push(app);
    return Object.assign(app, { db: app.resolve(PrismaClient), outbox: app.resolve(Outbox) });
  };
  afterEach(() => Promise.all(apps.splice(0).map((app) => app.close())));

  it('may name its host as a parameter, for a replica too', async () => {
    const { username, password, hostname, port, pathname } = new URL(
      await createPostgresDatabase(server),
    );
    const url = `postgresql://${username}:${password}@${pathname}?host=${hostname}&port=${port || 5432}`;
    const { db } = await boot({ url, replicas: [url] });
    expect(await db.note.count()).toBe(0);
  });

  describe.each([
    ['on the server', async (url) => url],
    ['behind PgBouncer', async (url) => (await startPgBouncer(url, { poolSize: 2 })).url],
  ])('%s', (_, reach) => {
    it.each(['public', 'Shop data'])('keeps every door to the schema %j', async (schema) => {
      const direct = await createPostgresDatabase(server);
      const url = await reach(direct);
      const app = await boot({ url: `${url}?schema=${encodeURIComponent(schema)}` });
      const { db, outbox } = app;
      outbox.handle('note', ({ payload }) => db.note.create({ data: { text: payload } }));
      await app.resolve(UnitOfWork).run(() => outbox.add({ topic: 'note', payload: 'a' }));
      await outbox.add({ topic: 'note', payload: 'b' });
      await eventually(async () => expect(await db.note.count()).toBe(2));

      const text = 'SELECT count(*)::int AS n FROM "Note"';
      const counts = await Promise.all([
        db.$queryRawUnsafe(text),
        app.resolve(TransactionalSql).query(text),
        app.resolve(IndependentSql).query(text),
        administer(direct, text.replace('"Note"', `"${schema}"."Note"`)),
      ]);
      expect(counts).toEqual(Array(4).fill([{ n: 2 }]));
      await db.$executeRaw`VACUUM`;
      const others = [1, 2, 3, 4].map(() =>
        administer(url, 'SELECT current_schema() AS name, pg_sleep(0.05)'),
      );
      expect((await Promise.all(others)).map(([{ name }]) => name)).toEqual(
        Array(4).fill('public'),
      );
    });

    it('with a schema reports a deferred violation as any other', async () => {
      const direct = await createPostgresDatabase(server);
      const { db } = await boot({ url: `${await reach(direct)}?schema=shop` });
      await administer(direct, 'ALTER TABLE shop."Note" ADD UNIQUE (text) INITIALLY DEFERRED');
      await db.note.create({ data: { text: 'a' } });
      await expect(db.note.create({ data: { text: 'a' } })).rejects.toMatchObject({
        code: 'database.unique_violation',
        fields: { fields: ['text'] },
      });
    });

    it('with a schema still finds the operators of an extension in public', async () => {
      const direct = await createPostgresDatabase(server);
      await administer(direct, 'CREATE EXTENSION citext');
      const { db } = await boot({ url: `${await reach(direct)}?schema=shop` });
      await administer(direct, 'ALTER TABLE shop."Author" ALTER email TYPE citext');
      await db.author.create({ data: { email: 'Ada@example.com', name: 'Ada' } });
      expect(await db.author.count({ where: { email: 'ada@EXAMPLE.com' } })).toBe(1);
    });

    it('stores the right instant on a server that is not in UTC', async () => {
      const direct = await createPostgresDatabase(server);
      await administer(
        direct,
        `ALTER DATABASE ${new URL(direct).pathname.slice(1)} SET timezone = 'Asia/Tokyo'`,
      );
      const url = await reach(direct);
      const { db } = await boot({ url });
      const seconds = async () => {
        await administer(url, 'SELECT 1');
        return (
          await db.$queryRaw`SELECT extract(epoch FROM ${new Date(0)}::timestamptz)::int AS s`
        )[0].s;
      };
      expect(await Promise.all([1, 2, 3, 4, 5, 6].map(seconds))).toEqual(Array(6).fill(0));
    });
  });

  it.each([
    ['session', 1],
    ['transaction', 0],
  ])('listens behind a pooler in %s mode only if that works', async (mode, listeners) => {
    const direct = await createPostgresDatabase(server);
    const log = jest.spyOn(Logger.prototype, 'log');
    const { url } = await startPgBouncer(direct, { more: `pool_mode = ${mode}\n` });
    await boot({ url });
    await eventually(async () => {
      const text = `SELECT 1 FROM pg_stat_activity WHERE datname = current_database() AND query = 'LISTEN "rookery_outbox"'`;
      expect(await administer(direct, text)).toHaveLength(listeners);
      expect(log.mock.calls.join().includes('found by polling')).toBe(listeners === 0);
    }, '20s').finally(() => log.mockRestore());
  });

  it('takes a TLS object, and a password from a function for each connection', async () => {
    const folder = temporaryFolder();
    const request = 'req -x509 -newkey rsa:2048 -nodes -keyout key -out cert -days 1 -subj /CN=db';
    execFileSync('openssl', [...request.split(' '), '-addext', 'subjectAltName=DNS:db'], {
      cwd: folder,
      stdio: 'ignore',
    });
    const [key, cert] = ['key', 'cert'].map((name) => readFileSync(join(folder, name), 'utf8'));
    const pooler = await startPgBouncer(await createPostgresDatabase(server), {
      files: { key, cert, users: '"app" "token"\n' },
      more: `auth_type = scram-sha-256\nauth_file = users\nclient_tls_sslmode = require
client_tls_key_file = key\nclient_tls_cert_file = cert\n`,
    });
    const address = Object.assign(new URL(pooler.url), { username: 'app', password: 'outdated' });
    const url = `${address.href}?sslmode=verify-full`;
    let calls = 0;
    const [ssl, password] = [{ ca: cert, servername: 'db' }, async () => (calls++, 'token')];

    await expect(boot({ url, password })).rejects.toThrow(/self.signed/);
    await expect(boot({ url, ssl })).rejects.toThrow('authentication failed');
    const { db } = await boot({ url, ssl, password, queryTimeout: '1s' });
    await expect(db.$executeRaw`SELECT pg_sleep(60)`).rejects.toThrow('was stopped');
    const sleeping =
      "SELECT 1 FROM pg_stat_activity WHERE datname = current_database() AND wait_event = 'PgSleep'";
    expect([await db.$queryRawUnsafe(sleeping), calls > 1]).toEqual([[], true]);
  });
});
