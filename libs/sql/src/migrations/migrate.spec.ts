import { createHash } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { jest } from '@jest/globals';
import { DatabaseModule, migrateDatabase } from 'nestjs-rookery/database';
import { createTestApp, eventually } from 'nestjs-rookery/testing';
import pg from 'pg';
import {
  administer,
  createPostgresDatabase,
  migrations,
  PrismaClient,
} from '../../../../test/support/database.js';
import { temporaryFolder } from '../../../../test/support/folders.js';
import { describeWithServer } from '../../../../test/support/servers.js';

const FIRST = "CREATE TABLE a (n text);\nINSERT INTO a VALUES ('ä;\nö');\n";

describeWithServer('TEST_POSTGRES_URL', 'migrations on PostgreSQL', (server) => {
  let url;
  beforeEach(async () => (url = await createPostgresDatabase(server)));
  const migrate = (files) => migrateDatabase({ url, migrations: temporaryFolder(files) });

  it('are applied once and in order, however many run at once', async () => {
    const folder = temporaryFolder({
      '3_c/migration.sql': 'CREATE INDEX CONCURRENTLY i ON a (n);',
      '2_b/migration.sql': 'SELECT pg_sleep(0.2);',
      '1_a/migration.sql': FIRST,
    });
    const runs = await Promise.all(
      [1, 2, 3].map(() => migrateDatabase({ url, migrations: folder })),
    );
    expect(runs.flat()).toEqual(['1_a', '2_b', '3_c']);
    expect(
      await administer(url, "SELECT checksum FROM _prisma_migrations WHERE migration_name = '1_a'"),
    ).toEqual([{ checksum: createHash('sha256').update(FIRST).digest('hex') }]);
  });

  it('wait ten minutes for another process that migrates, and no more', async () => {
    const other = new pg.Client(url);
    await other.connect();
    const now = jest.spyOn(Date, 'now').mockReturnValue(0);
    const lookedAgain = async () => {
      const { rows } = await other.query('SELECT clock_timestamp()::text AS since');
      const look = `SELECT 1 FROM pg_stat_activity WHERE datname = current_database()
        AND query LIKE 'SELECT 1 WHERE pg_try_advisory_lock%' AND query_start > $1`;
      await eventually(async () =>
        expect((await other.query(look, [rows[0].since])).rowCount).toBe(1),
      );
    };
    try {
      await other.query('SELECT pg_advisory_lock(72707369)');
      const outcome = migrate({ '1_a/migration.sql': FIRST }).catch((error) => error.message);
      await lookedAgain();
      now.mockReturnValue(600_000 - 1);
      await lookedAgain();
      await lookedAgain();
      now.mockReturnValue(600_000);
      await eventually(async () =>
        expect(await Promise.race([outcome, 'waits'])).toMatch(/migration lock for 10 minutes/),
      );
    } finally {
      now.mockRestore();
      await other.end();
    }
  });

  it('are checked at boot within the query timeout', async () => {
    await migrateDatabase({ url, migrations });
    const other = new pg.Client(url);
    await other.connect();
    await other.query('BEGIN; LOCK TABLE _prisma_migrations');
    const options = { client: PrismaClient, url, migrations, queryTimeout: '1s' };
    const boot = createTestApp({ imports: [DatabaseModule.forRoot(options)] });
    const outcome = boot.catch((error) => error.code);
    await eventually(async () =>
      expect(await Promise.race([outcome, 'waits'])).toBe('database.unavailable'),
    ).finally(() => other.end());
  });

  it('leave nothing of one that fails, and name it', async () => {
    await expect(migrate({ '1_a/migration.sql': `${FIRST}SELECT nonsense;` })).rejects.toThrow(
      /1_a failed: .*nonsense/,
    );
    expect(await migrate({ '1_a/migration.sql': FIRST })).toEqual(['1_a']);
  });

  it('record one that fails after a COMMIT of its own, and do not run it again', async () => {
    const files = { '1_a/migration.sql': `BEGIN;\n${FIRST}COMMIT;\nSELECT nonsense;` };
    await expect(migrate(files)).rejects.toThrow(/1_a failed: .*nonsense/);
    await expect(migrate(files)).rejects.toThrow('1_a was started and never finished');
  });

  it('may clear the search path, as a baseline from pg_dump does', async () => {
    const dump = "SELECT pg_catalog.set_config('search_path', '', false);";
    const files = { '0_init/migration.sql': dump, '1_a/migration.sql': FIRST };
    expect([await migrate(files), await migrate(files)]).toEqual([['0_init', '1_a'], []]);
  });

  it('read the same in UTF-16 or with CRLF, and refuse one that was edited', async () => {
    const folder = temporaryFolder({ '1_a/migration.sql': FIRST });
    await migrateDatabase({ url, migrations: folder });
    const saved = Buffer.from(`\ufeff${FIRST.replaceAll('\n', '\r\n')}`, 'utf16le');
    expect(
      await migrate({ '1_a/migration.sql': saved, '2_b/migration.sql': '\ufeffSELECT 1;\r\n' }),
    ).toEqual(['2_b']);
    writeFileSync(join(folder, '1_a/migration.sql'), `${FIRST}-- edited`);
    await expect(migrateDatabase({ url, migrations: folder })).rejects.toThrow('1_a was edited');
  });

  it('take the checksums of a file with a BOM, and those that Prisma 2 wrote', async () => {
    await migrate({ '1_a/migration.sql': `\ufeff${FIRST.replaceAll('\n', '\r\n')}` });
    expect(await migrate({ '1_a/migration.sql': FIRST })).toEqual([]);
    const unpadded = [...createHash('sha256').update(FIRST).digest()]
      .map((byte) => byte.toString(16))
      .join('');
    expect(unpadded.length).toBeLessThan(64);
    await administer(url, `UPDATE _prisma_migrations SET checksum = '${unpadded}'`);
    expect(await migrate({ '1_a/migration.sql': FIRST })).toEqual([]);
  });

  it('go on from a history that was written in another order', async () => {
    const files = { '10_b/migration.sql': FIRST };
    await migrate(files);
    expect(await migrate({ ...files, '1_a/migration.sql': 'SELECT n FROM a' })).toEqual(['1_a']);
  });

  it('stop the boot while they are pending, and follow the schema in the URL', async () => {
    const inSchema = `${url}?schema=Shop`;
    const boot = () =>
      createTestApp({
        imports: [DatabaseModule.forRoot({ client: PrismaClient, url: inSchema, migrations })],
      });
    await expect(boot()).rejects.toThrow(
      /lacks the migrations 0001_outbox, .*prisma migrate deploy/,
    );
    await migrateDatabase({ url: inSchema, migrations });
    const app = await boot();
    await app.resolve(PrismaClient).note.create({ data: { text: 'x' } });
    await app.close();
    expect(await administer(url, 'SELECT text FROM "Shop"."Note"')).toEqual([{ text: 'x' }]);
  });
});
