import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { IndependentSql, migrateDatabase, resolveMigration } from 'nestjs-rookery/database';
import { createTestApp } from 'nestjs-rookery/testing';
import { testDatabase } from '../../../../test/support/database.js';
import { temporaryFolder } from '../../../../test/support/folders.js';

// The tests follow each other on one database, since opening one takes a while.
describe('a migration that fails on the embedded database', () => {
  const migrations = temporaryFolder({
    '1/migration.sql': `CREATE TYPE state AS ENUM ('open');
      CREATE TABLE item (price int, state state); INSERT INTO item VALUES (1), (1);`,
  });
  const options = { url: `file:${temporaryFolder()}`, migrations };
  const write = (name, sql) => {
    mkdirSync(join(migrations, name), { recursive: true });
    writeFileSync(join(migrations, name, 'migration.sql'), sql);
  };
  const migrate = (name, sql) => (write(name, sql), migrateDatabase(options));
  const bootAndQuery = async (text) => {
    const app = await createTestApp({
      imports: [testDatabase({ ...options, outbox: { relay: false } })],
    });
    return app
      .resolve(IndependentSql)
      .query(text)
      .finally(() => app.close());
  };

  it('leaves nothing, even after its own COMMIT or in a concurrent index', async () => {
    const index = 'CREATE UNIQUE INDEX CONCURRENTLY one ON item (price);';
    await expect(
      migrate('2', `BEGIN; UPDATE item SET price = 7; COMMIT;\n${index}`),
    ).rejects.toThrow(/2 failed: could not create unique index .*line 2/);
    write('2', `DELETE FROM item WHERE ctid = (SELECT min(ctid) FROM item); ${index}`);
    expect(await bootAndQuery('SELECT price FROM item')).toEqual([{ price: 1 }]);
  });

  it('goes on from what it had to commit, and runs nothing twice', async () => {
    const cents = 'UPDATE item SET price = price * 100;';
    const rest = "ALTER TYPE state ADD VALUE 'done'; UPDATE item SET state = 'done';";
    await expect(migrate('3', `${cents} ${rest} SELECT nonsense;`)).rejects.toThrow(
      'will not run again',
    );
    await expect(migrate('3', `UPDATE item SET price = 100 * price; ${rest}`)).rejects.toThrow(
      `does not have any more:\n${cents}\nPut them back`,
    );
    const corrected = rest.replace('ADD VALUE', 'ADD VALUE IF NOT EXISTS');
    write('3', `-- In cents\n${cents.replace(' SET', '\n  SET')}\n${corrected}`);
    expect(await bootAndQuery('SELECT price, state::text FROM item')).toEqual([
      { price: 100, state: 'done' },
    ]);
  });

  it('runs again if its record does not say what was committed, but only where that is harmless', async () => {
    await bootAndQuery(
      "INSERT INTO _prisma_migrations (id, checksum, migration_name) VALUES ('x', 'x', '4'), ('y', 'y', '5')",
    );
    write('5', 'UPDATE item SET price = price + 1; COMMIT;');
    await resolveMigration('5', 'rolled-back', options);
    const rest = 'COMMIT; UPDATE item SET price = price * 2;';
    await expect(migrate('4', `UPDATE item SET price = 0; ${rest}`)).rejects.toThrow(
      'rookery db:resolve --rolled-back 4',
    );

    const removal = `BEGIN; CREATE TYPE "new" AS ENUM ('done');
      ALTER TABLE "item" ALTER COLUMN "state" TYPE "new" USING ("state"::text::"new");
      ALTER TYPE "state" RENAME TO "old"; ALTER TYPE "new" RENAME TO "state"; DROP TYPE "old";`;
    write('4', `${removal} ${rest}`);
    expect(await bootAndQuery('SELECT price FROM item')).toEqual([{ price: 201 }]);
  });
});
