import { readFileSync } from 'node:fs';
import { SqlModule } from 'nestjs-rookery/sql';
import { createTestApp } from 'nestjs-rookery/testing';
import { readShippedTables } from '#core';
import { shippedSql } from '../../../../test/compatibility/shipped-tables.js';
import { administer, createPostgresDatabase } from '../../../../test/support/database.js';
import { administerMysql, createMysqlDatabase } from '../../../../test/support/mysql.js';
import { describeWithServer } from '../../../../test/support/servers.js';

const boot = async (url, createTables?) =>
  (await createTestApp({ imports: [SqlModule.forRoot({ url, createTables })] })).close();
const textOf = (files) => files.map(({ text }) => text).join('\n');

it.each(['postgresql', 'mysql'])('can tell by a table whether a %s script has run', (dialect) => {
  for (const { text } of readShippedTables(dialect, 'sql')) {
    expect(text).toMatch(/^CREATE TABLE IF NOT EXISTS /m);
  }
});

describeWithServer('TEST_POSTGRES_URL', 'createTables on PostgreSQL', (server) => {
  const tables = async (url) =>
    (
      await administer(
        url,
        "SELECT schemaname || '.' || tablename AS name FROM pg_tables WHERE tablename ~ 'rookery|prisma'",
      )
    ).map(({ name }) => name);

  it("creates nothing unless asked, and then does so in the URL's schema", async () => {
    const url = await createPostgresDatabase(server);
    await boot(url);
    expect(await tables(url)).toEqual([]);
    await Promise.all([1, 2].map(() => boot(`${url}?schema=Shop`, true)));
    expect(await tables(url)).toContain('Shop.rookery_sessions');
    expect((await tables(url)).filter((name) => !name.startsWith('Shop.rookery_'))).toEqual([]);
  });

  it('upgrades released tables with their rows, and the printed SQL may follow', async () => {
    const url = await createPostgresDatabase(server);
    await administer(url, readFileSync(shippedSql('database')[0], 'utf8'));
    await administer(
      url,
      "INSERT INTO rookery_outbox (id, version, topic, payload, context, created_at) VALUES ('a', 1, 't', '1', '{}', now())",
    );
    await boot(url, true);
    const rows = () => administer(url, 'SELECT id, priority FROM rookery_outbox');
    expect(await rows()).toEqual([{ id: 'a', priority: 0 }]);
    await administer(url, textOf(readShippedTables('postgresql', 'sql')));
    expect(await rows()).toHaveLength(1);
  });
});

describeWithServer('TEST_MARIADB_URL', 'createTables on MariaDB', (server) => {
  const TYPES = {
    Bytes: 'varbinary',
    Int: 'int',
    BigInt: 'bigint',
    DateTime: 'datetime',
    Json: 'longtext',
    String: 'varchar',
    Boolean: 'tinyint',
  };

  it('adds the missing tables, whose columns are those of the shipped Prisma models', async () => {
    const url = await createMysqlDatabase(server, ['auth']);
    await Promise.all([1, 2].map(() => boot(url, true)));
    const columns = await administerMysql(
      url,
      `SELECT concat_ws(' ', table_name, column_name, data_type, is_nullable) AS line
       FROM information_schema.columns WHERE table_schema = DATABASE()`,
    );
    const models = textOf(readShippedTables('mysql', 'prisma')).matchAll(
      /^model [^]*?@@map\("(\w+)"\)/gm,
    );
    const fields = [...models].flatMap(([model, table]) =>
      [...model.matchAll(/^ {2}(\w+) +(\w+)(\??)(.*)$/gm)].map(([, name, type, optional, rest]) => {
        const column = /@map\("(\w+)"\)/.exec(rest)?.[1] ?? name;
        const native = /@db\.(\w+)/.exec(rest)?.[1].toLowerCase() ?? TYPES[type];
        return `${table} ${column} ${native} ${optional ? 'YES' : 'NO'}`;
      }),
    );
    expect(fields).toContain('rookery_outbox id varbinary NO');
    expect(columns.map(({ line }) => line).sort()).toEqual(fields.sort());
  });
});
