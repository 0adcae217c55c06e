import { createHash } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { DatabaseModule, migrateDatabase } from 'nestjs-rookery/database';
import { createTestApp } from 'nestjs-rookery/testing';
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
