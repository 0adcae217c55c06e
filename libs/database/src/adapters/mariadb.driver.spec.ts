import { randomBytes } from 'node:crypto';
import { setTimeout } from 'node:timers/promises';
import { inspect } from 'node:util';
import { UnitOfWork } from 'nestjs-rookery/core';
import { DatabaseModule } from 'nestjs-rookery/database';
import { FileModule, FileStorage } from 'nestjs-rookery/file';
import { createTestApp, eventually } from 'nestjs-rookery/testing';
import { SqlConnection } from '#sql';
import { PrismaClient } from '../../../../test/fixtures/generated/mariadb/client.js';
import { describeWithServer, freePort } from '../../../../test/support/servers.js';

describeWithServer('TEST_MARIADB_URL', 'a MariaDB connection', (server) => {
  const name = `rookery_${randomBytes(6).toString('hex')}`;
  const boot = (options) =>
    createTestApp({
      imports: [DatabaseModule.forRoot({ client: PrismaClient, ...options }), FileModule.forRoot()],
    });
  let admin, app, db, units;
  const add = (email) => db.customer.create({ data: { email } });
  const emails = async () =>
    (await db.customer.findMany({ orderBy: { email: 'asc' } })).map(({ email }) => email);

  beforeAll(async () => {
    admin = await boot({ url: server });
    await admin.resolve(PrismaClient).$executeRawUnsafe(`CREATE DATABASE ${name}`);
    app = await boot({ url: new URL(`/${name}`, server).href, queryTimeout: '1s' });
    [db, units] = [app.resolve(PrismaClient), app.resolve(UnitOfWork)];
    await db.$executeRaw`CREATE TABLE Customer (id int AUTO_INCREMENT PRIMARY KEY, email varchar(191) UNIQUE)`;
  });
  afterAll(async () => {
    await app.close();
    await admin.resolve(PrismaClient).$executeRawUnsafe(`DROP DATABASE ${name}`);
    await admin.close();
  });
  beforeEach(() => db.customer.deleteMany());

  it('stores nothing that a unit had queued behind a deadlock', async () => {
    const [a, b] = [await add('a'), await add('b')];
    const lock = ({ id }) => db.$queryRaw`SELECT id FROM Customer WHERE id = ${id} FOR UPDATE`;
    let queued, victim;
    await units.run(async () => {
      // The server gives up the transaction that has written less.
      await add('winner');
      await lock(b);
      const lose = async () => {
        await lock(a);
        const blocked = lock(b).catch((error) => error);
        await setTimeout(100);
        queued = db.$executeRaw`INSERT INTO Customer (email) VALUES ('victim')`.catch(() => {});
        await queued;
        throw await blocked;
      };
      victim = units.outside(() => units.run(lose)).catch((error) => error);
      await eventually(() => expect(queued).toBeDefined());
      await setTimeout(100);
      await lock(a);
    });
    expect((await victim).code).toBe('database.transaction_conflict');
    expect(await emails()).toEqual(['a', 'b', 'winner']);
  });

  it('lets a transaction rest for longer than a statement may take', async () => {
    await units.run(async () => {
      await add('before');
      await setTimeout(1300);
      await add('after');
    });
    expect(await emails()).toEqual(['after', 'before']);
  });

  it('gives up on a slow statement, keeps nothing of its unit, and recovers', async () => {
    const slow = units.run(() => add('lost').then(() => db.$queryRaw`SELECT SLEEP(2)`));
    await expect(slow).rejects.toMatchObject({ code: 'database.unavailable' });
    await add('kept');
    expect(await emails()).toEqual(['kept']);
  });

  describe('DDL after a change', () => {
    const ddl = () => db.$executeRaw`CREATE TABLE IF NOT EXISTS late (n int)`;

    it('runs, with one warning', async () => {
      await db.$transaction([add('a'), ddl(), add('b'), ddl()]);
      expect(await emails()).toEqual(['a', 'b']);
      expect(app.logs.filter((log) => inspect(log).includes('TRUNCATE'))).toHaveLength(1);
    });

    it('keeps the files of the rows that it has committed, when the unit fails later', async () => {
      const storage = app.resolve(FileStorage);
      const work = async () => {
        await storage.store(Buffer.from('text'), 'files', 'a.txt');
        await add('a');
        await ddl();
        await add('b');
        throw new Error('undo');
      };
      await expect(units.run(work)).rejects.toThrow('undo');
      expect([await emails(), await storage.exists('files/a.txt')]).toEqual([['a'], true]);
    });

    it('is refused if it would commit rows without their messages', async () => {
      const work = async () => {
        await add('a');
        app.resolve(SqlConnection).writeAtCommit({ statements: () => [] }, 'a message');
        await ddl();
      };
      await expect(units.run(work)).rejects.toThrow('was not sent');
      expect(await emails()).toEqual([]);
    });
  });

  it('undoes a savepoint alone', async () => {
    await units.run(async () => {
      await add('a');
      const twice = units.savepoint(() => add('b').then(() => add('a')));
      await expect(twice).rejects.toMatchObject({ code: 'database.unique_violation' });
      await units.savepoint(() => add('c'));
    });
    expect(await emails()).toEqual(['a', 'c']);
  });

  it('stops on the server what waits past the deadline of its statement or its unit', async () => {
    const { id } = await add('held');
    const rename = () => db.customer.updateMany({ where: { id }, data: { email: 'late' } });
    const waiting = `SELECT 1 FROM information_schema.processlist WHERE db = '${name}' AND info LIKE 'UPDATE%'`;
    await units.run(async () => {
      await db.$queryRaw`SELECT id FROM Customer WHERE id = ${id} FOR UPDATE`;
      await units.outside(async () => {
        await expect(rename()).rejects.toMatchObject({ code: 'database.unavailable' });
        const late = units.run(rename, { timeout: '200ms' });
        await expect(late).rejects.toMatchObject({ code: 'database.transaction_timeout' });
        expect(await db.$queryRawUnsafe(waiting)).toEqual([]);
      });
    });
    expect(await emails()).toEqual(['held']);
  });

  it('names a server that is down, without its password', async () => {
    const url = `mysql://app:hunter2@127.0.0.1:${await freePort()}/shop`;
    const error = await boot({ url, connectTimeout: '300ms' }).catch((thrown) => thrown);
    expect(error.code).toBe('database.unavailable');
    expect(inspect(error, { depth: 9 })).not.toContain('hunter2');
  });
});
