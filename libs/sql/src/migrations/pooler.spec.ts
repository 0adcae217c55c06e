import { migrateDatabase, migrationStatus, resolveMigration } from 'nestjs-rookery/database';
import { eventually } from 'nestjs-rookery/testing';
import pg from 'pg';
import { administer, createPostgresDatabase } from '../../../../test/support/database.js';
import { temporaryFolder } from '../../../../test/support/folders.js';
import { describeWithPgBouncer, startPgBouncer } from '../../../../test/support/pgbouncer.js';
import { startProxy } from '../../../../test/support/tcp-proxy.js';

const HERE = '(SELECT oid FROM pg_database WHERE datname = current_database())';

describeWithPgBouncer('migrations behind a pooler', (server) => {
  let direct, pooler;
  beforeEach(async () => {
    direct = await createPostgresDatabase(server);
    pooler = await startPgBouncer(direct, { poolSize: 4 });
  });
  afterEach(() => pooler.stop());
  const locks = () =>
    administer(direct, `SELECT 1 FROM pg_locks WHERE locktype = 'advisory' AND database = ${HERE}`);
  const runs = (statement, state = 'active') =>
    eventually(async () => {
      const active = `SELECT 1 FROM pg_stat_activity WHERE datid = ${HERE} AND state = '${state}'
        AND query LIKE '%${statement}%' AND pid <> pg_backend_pid()`;
      expect(await administer(direct, active)).toHaveLength(1);
    }, '30s');

  /** Keeps each statement on the table `gate` waiting, until the returned function is called. */
  async function closeGate() {
    const client = new pg.Client(direct);
    await client.connect();
    await client.query('CREATE TABLE gate (n int)');
    await client.query('BEGIN; LOCK TABLE gate');
    return () => client.end();
  }

  it('are applied once by several processes amid traffic, and leave no lock or setting', async () => {
    const files = { '0/migration.sql': 'CREATE TABLE a (n int);' };
    for (let n = 1; n <= 6; n++) {
      files[`${n}/migration.sql`] = `SET statement_timeout = '77s'; INSERT INTO a VALUES (${n});
        ${n % 2 ? '' : 'CREATE INDEX CONCURRENTLY ON a (n);'} INSERT INTO a VALUES (-${n});`;
    }
    const options = { url: `${pooler.url}?schema=shop`, migrations: temporaryFolder(files) };
    const seen = new Set();
    let isServing = true;
    const serve = async () => {
      const look = `SELECT current_schema() || current_setting('statement_timeout') AS s, pg_sleep(0.01)`;
      while (isServing) seen.add((await administer(pooler.url, look))[0].s);
    };
    const traffic = Promise.all([serve(), serve(), serve()]);
    const applied = await Promise.all([1, 2, 3].map(() => migrateDatabase(options))).finally(
      () => (isServing = false),
    );
    await traffic;

    expect(applied.flat().sort()).toEqual([...'0123456']);
    const rows = await administer(direct, 'SELECT n FROM shop.a');
    expect(rows.map(({ n }) => n)).toEqual([1, -1, 2, -2, 3, -3, 4, -4, 5, -5, 6, -6]);
    expect([await locks(), [...seen]]).toEqual([[], ['public0']]);
  });

  it('wait for one that another process runs outside a transaction', async () => {
    const open = await closeGate();
    const migrations = temporaryFolder({
      '1/migration.sql': 'CREATE INDEX CONCURRENTLY ON gate (n)',
    });
    const first = migrateDatabase({ url: pooler.url, migrations });
    await runs('CONCURRENTLY');
    const second = migrateDatabase({ url: direct, migrations });
    await runs('pg_advisory_unlock', 'idle');
    await open();
    expect(await Promise.all([first, second])).toEqual([['1'], []]);
  });

  it.each([
    ['in a transaction leave nothing', 'INSERT INTO gate VALUES (1)', 'pending'],
    ['after a commit are failed', 'COMMIT; INSERT INTO gate VALUES (1)', 'failed'],
  ])('whose process is lost %s, and free the lock', async (_, sql, state) => {
    const open = await closeGate();
    const migrations = temporaryFolder({ '1/migration.sql': `CREATE TABLE a (); ${sql}` });
    const proxy = await startProxy(pooler.url);
    const lost = migrateDatabase({ url: proxy.url, migrations }).catch((error) => error.code);
    await runs('INSERT INTO gate');
    await proxy.stop();
    expect(await lost).toBe('database.migration');
    await open();

    const options = { url: pooler.url, migrations };
    expect(await migrationStatus(options)).toMatchObject([{ state }]);
    if (state === 'failed') {
      await administer(direct, 'DROP TABLE a');
      await resolveMigration('1', 'rolled-back', options);
    }
    expect(await migrateDatabase(options)).toEqual(['1']);
    expect(await administer(direct, 'SELECT n FROM gate')).toEqual([{ n: 1 }]);
    expect(await locks()).toEqual([]);
  });

  it('refuse a statement that would run in the wrong schema', async () => {
    const migrations = temporaryFolder({
      '1/migration.sql': 'DO $$ BEGIN CREATE TABLE a (); COMMIT; END $$',
    });
    const options = { url: `${pooler.url}?schema=shop`, migrations };
    await expect(migrateDatabase(options)).rejects.toThrow('straight to the server');
    expect(await migrationStatus(options)).toMatchObject([{ state: 'pending' }]);
    expect(await administer(direct, "SELECT 1 FROM pg_tables WHERE tablename = 'a'")).toEqual([]);
  });
});
