import { IndependentSql, migrateDatabase, migrationStatus } from 'nestjs-rookery/database';
import { createTestApp } from 'nestjs-rookery/testing';
import { createPostgresDatabase, testDatabase } from '../../../../test/support/database.js';
import { temporaryFolder } from '../../../../test/support/folders.js';
import { describeWithPgBouncer, startPgBouncer } from '../../../../test/support/pgbouncer.js';
import { describeWithServer } from '../../../../test/support/servers.js';

// In Prisma's order. By code unit, `0_init` and `1_a` would come after the others of their digit.
const MIGRATIONS = {
  '0_init': `
    CREATE TYPE state AS ENUM ('open');
    CREATE TABLE item (id serial PRIMARY KEY, state state, note text,
      parent int REFERENCES item DEFERRABLE INITIALLY DEFERRED);`,
  '0002_enum': `
    INSERT INTO item (note) VALUES ('once;');
    ALTER TYPE state ADD VALUE 'draft';
    ALTER TABLE item ALTER state SET DEFAULT 'draft';
    BEGIN; ALTER TYPE state ADD VALUE 'done'; COMMIT;
    BEGIN; INSERT INTO item (note) VALUES ('block'); UPDATE item SET state = 'done' WHERE id = 1; COMMIT;`,
  '1_a': `
    SET lock_timeout = '20s';
    CREATE INDEX CONCURRENTLY by_note ON item (note);
    CREATE UNIQUE INDEX /* ; */ CONCURRENTLY "by ON id" ON "item"(id) WHERE state = 'draft';
    REINDEX INDEX CONCURRENTLY by_note;
    DROP INDEX CONCURRENTLY by_note;
    DROP INDEX CONCURRENTLY IF EXISTS by_note;
    VACUUM ANALYZE item;
    INSERT INTO item (id, note) VALUES (10, current_setting('lock_timeout'));`,
  '1_B': `
    INSERT INTO item (id, parent, note) VALUES (11, 1, 'deferred');
    ALTER TABLE item ADD COLUMN size int;
    CREATE FUNCTION two() RETURNS int BEGIN ATOMIC SELECT 1; SELECT CASE WHEN true THEN 2 END; END;
    DO $$ BEGIN UPDATE item SET size = two(); END $$;`,
  '10_blocks': `
    BEGIN; DELETE FROM item; ROLLBACK;
    BEGIN ISOLATION LEVEL SERIALIZABLE; SET LOCAL lock_timeout = '9s'; COMMIT AND CHAIN; END;
    INSERT INTO item (id, note) VALUES (12, current_setting('lock_timeout'));
    SAVEPOINT own; DELETE FROM item; ROLLBACK TO own;`,
  '11_empty': '-- This is an empty migration.',
  '12_dump': `
    SELECT pg_catalog.set_config('search_path', '', false);
    SET app.tenant = 'a'; SET TIME ZONE 'Asia/Tokyo'; SET row_security = off;
    CREATE TEMP TABLE leftover ();
    SET ROLE pg_monitor;`,
};
const migrations = temporaryFolder(
  Object.fromEntries(
    Object.entries(MIGRATIONS).map(([name, sql]) => [`${name}/migration.sql`, sql]),
  ),
);

async function expectMigrated(url, schema = 'public') {
  const app = await createTestApp({
    imports: [testDatabase({ url, migrations, outbox: { relay: false } })],
  });
  const sql = app.resolve(IndependentSql);
  try {
    const items = await sql.query(
      `SELECT note, state::text, size FROM "${schema}".item ORDER BY id`,
    );
    expect(items.map(Object.values)).toEqual([
      ['once;', 'done', 2],
      ['block', 'draft', 2],
      ['20s', 'draft', 2],
      ['deferred', 'draft', 2],
      ['0', 'draft', null],
    ]);
    const indexes = "SELECT schemaname, indexname FROM pg_indexes WHERE indexname LIKE 'by%'";
    expect(await sql.query(indexes)).toEqual([{ schemaname: schema, indexname: 'by ON id' }]);
    const history = await sql.query(
      `SELECT migration_name AS name FROM "${schema}"._prisma_migrations
       WHERE finished_at IS NOT NULL AND logs IS NULL ORDER BY finished_at, started_at`,
    );
    expect(history.map(({ name }) => name)).toEqual(Object.keys(MIGRATIONS));
    const [session] = await sql.query(`SELECT current_user = session_user AS "isOwnRole",
      current_schema() IS NOT NULL AS "hasPath", current_setting('row_security') AS security,
      current_setting('lock_timeout') AS timeout, current_setting('TimeZone') ~ 'UTC' AS "isUtc",
      coalesce(current_setting('app.tenant', true), '') AS tenant, to_regclass('leftover')::text AS temp`);
    expect(session).toEqual({
      isOwnRole: true,
      hasPath: true,
      security: 'on',
      timeout: '0',
      isUtc: true,
      tenant: '',
      temp: null,
    });
  } finally {
    await app.close();
  }
}

const NAME = "apply in Prisma's order, with each kind of statement, and leave no setting behind";

describe('migrations on the embedded database', () => it(NAME, () => expectMigrated('memory:')));

describeWithServer('TEST_POSTGRES_URL', 'migrations on PostgreSQL', (server) => {
  it.each(['public', 'Shop'])(`${NAME}, in the schema %s`, async (schema) => {
    await expectMigrated(`${await createPostgresDatabase(server)}?schema=${schema}`, schema);
  });

  it('keep the isolation level that a file asks for, and run a procedure that commits', async () => {
    const options = {
      url: await createPostgresDatabase(server),
      migrations: temporaryFolder({
        '1/migration.sql': `
          BEGIN; SET TRANSACTION ISOLATION LEVEL REPEATABLE READ;
          DO $$ BEGIN ASSERT current_setting('transaction_isolation') = 'repeatable read'; END $$;
          COMMIT;
          DO $$ BEGIN CREATE TABLE a (); COMMIT; END $$; DROP TABLE a;`,
      }),
    };
    await migrateDatabase(options);
    expect(await migrationStatus(options)).toEqual([{ name: '1', state: 'applied' }]);
  });
});

describeWithPgBouncer('migrations behind a pooler with one connection', (server) => {
  it.each(['public', 'Shop'])(`${NAME}, in the schema %s`, async (schema) => {
    const pooler = await startPgBouncer(await createPostgresDatabase(server), { poolSize: 1 });
    const url = `${pooler.url}?schema=${schema}`;
    await expectMigrated(url, schema).finally(pooler.stop);
  });
});
