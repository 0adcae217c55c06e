import { randomBytes } from 'node:crypto';
import { Injectable } from '@nestjs/common';
import { PrismaMariaDb } from '@prisma/adapter-mariadb';
import { HealthChecks, UnitOfWork } from 'nestjs-rookery/core';
import { DatabaseModule, Repository } from 'nestjs-rookery/database';
import { createTestApp } from 'nestjs-rookery/testing';
import { PrismaClient as LegacyClient } from '../../../../test/fixtures/generated/mariadb/client.js';
import {
  createPostgresDatabase,
  migrations,
  PrismaClient,
  testDatabase,
} from '../../../../test/support/database.js';
import { describeWithServer } from '../../../../test/support/servers.js';

class ArchiveClient extends PrismaClient {}
class AdminClient extends LegacyClient {}

@Injectable()
class Notes extends Repository(PrismaClient, 'note') {}
@Injectable()
class ArchivedNotes extends Repository(ArchiveClient, 'note') {}
@Injectable()
class Customers extends Repository(LegacyClient, 'customer') {}

describeWithServer('TEST_POSTGRES_URL', 'named connections', (postgres) => {
  describeWithServer('TEST_MARIADB_URL', 'on PGlite, PostgreSQL and MariaDB at once', (mariadb) => {
    const name = `rookery_${randomBytes(6).toString('hex')}`;
    let admin, app, notes, archived, customers, legacy, units;
    const counts = () =>
      Promise.all([notes, archived, customers].map((repository) => repository.count()));

    beforeAll(async () => {
      admin = await createTestApp({
        imports: [
          DatabaseModule.forConnection({
            name: 'admin',
            client: AdminClient,
            adapter: new PrismaMariaDb(mariadb),
          }),
        ],
      });
      for (const statement of [
        `CREATE DATABASE ${name}`,
        `CREATE TABLE ${name}.Customer (id int AUTO_INCREMENT PRIMARY KEY, email varchar(191), UNIQUE Customer_email_key (email))`,
        `CREATE TABLE ${name}.Invoice (id int AUTO_INCREMENT PRIMARY KEY, customerId int, FOREIGN KEY (customerId) REFERENCES Customer (id))`,
      ]) {
        await admin.resolve(AdminClient).$executeRawUnsafe(statement);
      }
      const useFactory = async () => ({
        url: await createPostgresDatabase(postgres),
        migrations,
        migrate: 'apply',
      });
      app = await createTestApp({
        imports: [
          testDatabase(),
          DatabaseModule.forConnectionAsync({ name: 'archive', client: ArchiveClient, useFactory }),
          DatabaseModule.forConnection({
            name: 'legacy',
            client: LegacyClient,
            url: new URL(`/${name}`, mariadb).href,
          }),
        ],
        providers: [Notes, ArchivedNotes, Customers],
      });
      [notes, archived, customers, legacy, units] = [
        Notes,
        ArchivedNotes,
        Customers,
        LegacyClient,
        UnitOfWork,
      ].map((token) => app.resolve(token));
    });
    afterAll(async () => {
      await app.close();
      await admin.resolve(AdminClient).$executeRawUnsafe(`DROP DATABASE ${name}`);
      await admin.close();
    });

    it('each have a transaction, and all follow the unit of work', async () => {
      const write = async () => {
        await notes.persist({ text: 'a' });
        await archived.persistMany([{ text: 'b' }, { text: 'c' }]);
        await customers.insertMany(['x', 'y', 'z'].map((email) => ({ email })));
      };
      await expect(
        units.run(() => write().then(() => Promise.reject(new Error('undo')))),
      ).rejects.toThrow('undo');
      expect(await counts()).toEqual([0, 0, 0]);
      await units.run(write);
      expect(await counts()).toEqual([1, 2, 3]);
      const { checks } = await app.resolve(HealthChecks).run();
      expect(
        checks
          .filter((check) => check.healthy)
          .map((check) => check.name)
          .sort(),
      ).toEqual(['database', 'database:archive', 'database:legacy']);
    });

    it('give the same coded errors on MariaDB', async () => {
      await expect(customers.persist({ email: 'x' })).rejects.toMatchObject({
        code: 'database.unique_violation',
        fields: { constraint: 'Customer_email_key' },
      });
      await expect(legacy.invoice.create({ data: { customerId: 999 } })).rejects.toMatchObject({
        code: 'database.foreign_key_violation',
      });
      await expect(legacy.invoice.delete({ where: { id: 999 } })).rejects.toMatchObject({
        code: 'database.not_found',
      });
    });

    it('say so when one has committed and the next cannot', async () => {
      const archive = app.resolve(ArchiveClient);
      await archive.$executeRaw`CREATE TABLE deferred (n int UNIQUE DEFERRABLE INITIALLY DEFERRED)`;
      const work = units.run(async () => {
        await notes.persist({ text: 'committed first' });
        await archive.$executeRaw`INSERT INTO deferred VALUES (1), (1)`;
      });
      await expect(work).rejects.toMatchObject({ code: 'core.commit_uncertain' });
      expect(await notes.count({ text: 'committed first' })).toBe(1);
    });
  });
});
