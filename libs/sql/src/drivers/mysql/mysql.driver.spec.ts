import { inspect } from 'node:util';
import { HealthChecks, UnitOfWork } from 'nestjs-rookery/core';
import { DatabaseModule } from 'nestjs-rookery/database';
import { IndependentSql, SqlModule, SqlPool, TransactionalSql } from 'nestjs-rookery/sql';
import { createTestApp, eventually } from 'nestjs-rookery/testing';
import { SqlConnection } from '#sql';
import { PrismaClient } from '../../../../../test/fixtures/generated/mariadb/client.js';
import {
  administerMysql,
  connectToMysql,
  createMysqlDatabase,
} from '../../../../../test/support/mysql.js';
import { describeWithServer, freePort } from '../../../../../test/support/servers.js';
import { startProxy } from '../../../../../test/support/tcp-proxy.js';

const CONNECTORS = {
  mysql2: (options) => SqlModule.forRoot(options),
  "Prisma's connector": (options) => DatabaseModule.forRoot({ client: PrismaClient, ...options }),
};

const TABLES = `
  CREATE TABLE item (id int PRIMARY KEY, name varchar(5), size int, parent int,
    UNIQUE KEY one_name (name, size), CONSTRAINT to_parent FOREIGN KEY (parent) REFERENCES item (id));
  CREATE TABLE moment (at timestamp(3) NULL);
  CREATE PROCEDURE commits() BEGIN COMMIT; START TRANSACTION; END;
  CREATE PROCEDURE adds(n int) BEGIN INSERT INTO item (id) VALUES (n); SELECT n; END`;

/** What the outbox and auth use. Under DatabaseModule, `TransactionalSql` goes through Prisma. */
const sqlOf = (app) => ({
  query: async (text, values?) => (await app.resolve(SqlConnection).query({ text, values })).rows,
});

for (const [connector, moduleWith] of Object.entries(CONNECTORS)) {
  describeWithServer('TEST_MARIADB_URL', `MariaDB through ${connector}`, (server) => {
    const boot = (options) => createTestApp({ imports: [moduleWith(options)] });
    const withApp = async (options, work) => {
      const own = await boot(options);
      await work(sqlOf(own), own).finally(() => own.close());
    };
    let url, app, sql, units, pool, other;
    const add = (id) => sql.query('INSERT INTO item (id) VALUES ($1)', [id]);
    const ids = async () =>
      (await other.query('SELECT id FROM item'))[0].map(({ id }) => id).sort();
    const running = async (start) =>
      (
        await other.query(
          'SELECT id FROM information_schema.processlist WHERE db = DATABASE() AND info LIKE ?',
          [`${start}%`],
        )
      )[0];
    const undone = (work) =>
      expect(units.run(() => work().then(() => Promise.reject(new Error('undo'))))).rejects.toThrow(
        'undo',
      );

    beforeAll(async () => {
      url = await createMysqlDatabase(server);
      other = await connectToMysql(url);
      await other.query(TABLES);
      app = await boot({ url });
      [sql, units, pool] = [sqlOf(app), app.resolve(UnitOfWork), app.resolve(SqlPool)];
    });
    afterAll(() => Promise.all([app.close(), other.end()]));
    beforeEach(() => other.query('ROLLBACK; DELETE FROM item'));

    describe('values', () => {
      const TEXTS = ["'", '\\', "\\'); -- ", '$2 ?', '\0\n\x1a"', 'ä😀', '', "$&$'"];

      it.each(['', 'NO_BACKSLASH_ESCAPES,ANSI_QUOTES'])('stay text in the mode %j', (mode) =>
        withApp({ url }, (sql, own) =>
          own.resolve(UnitOfWork).run(async () => {
            await sql.query('SET sql_mode = $1', [mode]);
            for (const text of TEXTS) {
              const rows = await sql.query("SELECT $2 AS b, $1 AS a$1, '$1' AS `$2` /* $3 */", [
                text,
                text,
              ]);
              expect(rows).toEqual([{ a$1: text, b: text, $2: '$1' }]);
            }
          }),
        ),
      );

      it('go and come in their own types', async () => {
        const date = new Date('2031-03-30T01:30:00.123Z');
        const [row] = await sql.query(
          `SELECT CAST($1 AS datetime(3)) AS date, $2 AS big, $3 AS bytes, $4 AS json, $5 AS yes,
             $6 AS none, COUNT(*) AS count, 1.50 AS exact, 2 IN ($7) AS found, 2 IN ($8) AS lost,
             2 NOT IN ($8) AS absent, (1, 2) IN ($9) AS pair LIMIT $10`,
          [
            date,
            2n ** 60n + 1n,
            Uint8Array.of(0, 255),
            { a: "'" },
            true,
            undefined,
            [1, 2],
            [],
            [[1, 2]],
            1,
          ],
        );
        expect({ ...row, date: row.date.getTime(), bytes: [...row.bytes] }).toEqual({
          ...{
            date: date.getTime(),
            big: '1152921504606846977',
            bytes: [0, 255],
            json: `{"a":"'"}`,
          },
          ...{ yes: 1, none: null, count: 1, exact: '1.50', found: 1, lost: 0, absent: 1, pair: 1 },
        });
      });

      it("are in UTC for Rookery, and in the session's zone for an ORM", () =>
        withApp({ url }, (sql, own) =>
          own.resolve(UnitOfWork).run(async () => {
            const text = 'SELECT TIMESTAMPDIFF(HOUR, UTC_TIMESTAMP(), NOW()) AS hours';
            const orm = async (statement) => (await own.resolve(SqlPool).query(statement)).rows;
            await orm("SET time_zone = '+05:00'");
            const rows = [await sql.query(text), await orm(text), await sql.query(text)];
            expect(rows.map(([{ hours }]) => hours)).toEqual([0, 5, 0]);
          }),
        ));

      it('are refused if they cannot be sent, and kept out of errors', async () => {
        for (const values of [[], [NaN], [new Date(NaN)], [() => 1]]) {
          await expect(sql.query('SELECT $1', values)).rejects.toMatchObject({
            code: 'database.invalid_query',
          });
        }
        const error = await sql.query('SELECT $1 FROM missing', ['hunter2']).catch((it) => it);
        expect(error.errno).toBe(1146);
        expect(inspect(error)).not.toContain('hunter2');
      });
    });

    it('takes $1 in TransactionalSql', async () => {
      const open = app.resolve(TransactionalSql);
      await undone(async () => {
        await open.query('INSERT INTO item (id, name) VALUES $1', [
          [
            [1, 'a'],
            [2, 'b'],
          ],
        ]);
        const text = 'SELECT name FROM item WHERE id IN ($2) AND id > $1 AND id NOT IN ($3)';
        expect(await open.query(text, [1, [1, 2], []])).toEqual([{ name: 'b' }]);
      });
      expect(await ids()).toEqual([]);
    });

    it('gives coded errors', async () => {
      const insert = (...row) => sql.query('INSERT INTO `item` VALUES ($1)', [row]);
      await insert(1, "k 'x'", 1, null);
      await expect(insert(2, "K 'x'", 1, null)).rejects.toMatchObject({
        code: 'database.unique_violation',
        fields: { constraint: 'one_name', fields: ['name', 'size'] },
      });
      await expect(insert(2, 'a', 1, 9)).rejects.toMatchObject({
        code: 'database.foreign_key_violation',
        fields: { constraint: 'to_parent' },
      });
      await expect(insert(2, 'too long', 1, null)).rejects.toMatchObject({
        code: 'database.unstorable_value',
      });
    });

    describe('a statement that commits', () => {
      it.each([
        'CREATE TABLE late (n int)',
        '/* a */ truncate moment',
        '/*!40000 ALTER TABLE moment FORCE */',
        'LOCK TABLES item WRITE',
      ])('is refused after a change: %s', async (text) => {
        await expect(units.run(() => add(1).then(() => sql.query(text)))).rejects.toThrow(
          'was not sent',
        );
        expect(await ids()).toEqual([]);
      });

      it('may come first, and what follows it still rolls back', async () => {
        await undone(() => sql.query('TRUNCATE moment').then(() => add(1)));
        await undone(() => sql.query('CALL commits()').then(() => add(2)));
        await undone(() => sql.query('LOCK TABLES item WRITE').then(() => add(3)));
        await undone(() => add(4).then(() => sql.query('CREATE TEMPORARY TABLE t (n int)')));
        await units.run(async () => {
          await units.savepoint(() => sql.query('DROP TABLE missing')).catch(() => {});
          await units
            .savepoint(() =>
              sql
                .query('TRUNCATE moment')
                .then(() => add(5))
                .then(() => add(5)),
            )
            .catch(() => {});
          await add(6);
        });
        expect(await ids()).toEqual([6]);
      });

      it('inside a procedure stops the unit, even if the error is caught', async () => {
        await undone(async () => expect(await sql.query('CALL adds(1)')).toEqual([{ n: 1 }]));
        const work = async () => {
          await add(2);
          await units.savepoint(() => sql.query('CALL commits()')).catch(() => {});
          await add(3);
        };
        await expect(units.run(work)).rejects.toThrow('may have committed');
        expect(await ids()).toEqual([2]);
      });

      it.each(['BEGIN', 'SET autocommit = 0'])(
        'leaves no open transaction to the next caller: %s',
        async (text) => {
          await sql.query(text);
          await add(1);
          expect(await ids()).toEqual([1]);
        },
      );
    });

    describe('locks', () => {
      const lock = (id, more = '') =>
        sql.query(`SELECT id FROM item WHERE id = $1 FOR UPDATE ${more}`, [id]);
      const hold = () =>
        other.query(
          'INSERT INTO item (id) VALUES (1), (2); BEGIN; INSERT INTO item (id) VALUES (10), (11), (12); SELECT * FROM item WHERE id = 2 FOR UPDATE',
        );

      it('send nothing after a deadlock, though a savepoint catches it', async () => {
        await hold();
        const lose = async () => {
          await lock(1);
          const blocked = units.savepoint(() => lock(2)).catch(() => {});
          await eventually(async () =>
            expect(await running('SELECT id FROM item')).toHaveLength(1),
          );
          await other.query('SELECT * FROM item WHERE id = 1 FOR UPDATE');
          await blocked;
          await add(3);
        };
        await expect(units.run(lose)).rejects.toMatchObject({
          code: 'database.transaction_conflict',
        });
        await other.query('ROLLBACK');
        expect(await ids()).toEqual([1, 2]);
      });

      it('run the unit again after a lock wait timeout, but not after NOWAIT', async () => {
        await hold();
        await expect(lock(2, 'NOWAIT')).rejects.toMatchObject({ errno: 1205 });
        let attempts = 0;
        const work = async () => {
          if (++attempts > 1) await other.query('ROLLBACK');
          await add(3);
          await sql.query(
            'SET STATEMENT innodb_lock_wait_timeout = 0 FOR DELETE FROM item WHERE id = 2',
          );
        };
        await units.run(work, { retries: 1 });
        expect([attempts, await ids()]).toEqual([2, [1, 3]]);
      });

      it("are not waited for on the server past a statement's or a unit's deadline", async () => {
        await hold();
        const remove = (on) => on.query('DELETE FROM item WHERE id = 2');
        await withApp({ url: `${url}?queryTimeout=200` }, async (own) => {
          await expect(remove(own)).rejects.toThrow('took longer than 200 ms');
          expect(await running('DELETE')).toEqual([]);
        });
        await expect(units.run(() => remove(sql), { timeout: '200ms' })).rejects.toMatchObject({
          code: 'database.transaction_timeout',
        });
        expect(await running('DELETE')).toEqual([]);
        await expect(
          pool.query({ sql: 'DELETE FROM item WHERE id = 2', timeout: 100 }),
        ).rejects.toThrow('100 ms');
      });

      it("are freed by the server a second after a frozen app's timeout", async () => {
        const limit = () => sql.query('SELECT @@idle_transaction_timeout AS seconds');
        expect(await units.run(limit, { timeout: '7s' })).toEqual([{ seconds: 8 }]);
      });
    });

    describe('SqlPool', () => {
      const callback = (start) =>
        new Promise((resolve, reject) =>
          start((error, ...rest) => (error ? reject(error) : resolve(rest))),
        );
      const numbers = (count) =>
        pool.query(`SELECT seq, REPEAT('x', 200) AS pad FROM seq_1_to_${count}`).stream();

      it("answers in mysql2's forms, inside the caller's unit", async () => {
        await undone(async () => {
          const [header] = await callback((done) =>
            pool.query('INSERT INTO item (id) VALUES (?), (?)', [1, 2], done),
          );
          expect(header).toMatchObject({ affectedRows: 2, insertId: 0 });
          const [rows, fields] = await pool
            .promise()
            .execute('SELECT id FROM item WHERE id = ?', [2]);
          expect([[...rows], fields[0].name]).toEqual([[{ id: 2 }], 'id']);
          const [arrays] = await pool.query({
            sql: 'SELECT id FROM item WHERE id IN (?)',
            values: [[1]],
            rowsAsArray: true,
          });
          expect([...arrays]).toEqual([[1]]);
          expect(
            (await pool.query('UPDATE item SET size = $2 WHERE id >= $1', [1, 7])).rowCount,
          ).toBe(2);
        });
        expect(await ids()).toEqual([]);
      });

      it("makes a connection's transaction a savepoint in a unit", async () => {
        await units.run(async () => {
          const [connection] = await callback((done) => pool.getConnection(done));
          await add(1);
          await callback((done) => connection.beginTransaction(done));
          await connection.query('INSERT INTO item (id) VALUES (2)');
          await connection.rollback();
          connection.release();
        });
        expect(await ids()).toEqual([1]);
      });

      it('lets a transaction outside a unit mix changes and DDL, as migrations do', async () => {
        const connection = await pool.getConnection();
        await connection.beginTransaction();
        await connection.query('INSERT INTO item (id) VALUES (1)');
        await connection.query('TRUNCATE moment');
        await connection.query('INSERT INTO item (id) VALUES (2)');
        await connection.rollback();
        connection.release();
        expect(await ids()).toEqual([1]);
      });

      it("converts as the URL's options say, which Rookery's own SQL ignores", () =>
        withApp({ url: `${url}?timezone=+02:00&decimalNumbers=true` }, async (sql, own) => {
          const text = "SELECT 1.5 AS n, TIMESTAMP '2030-01-01 02:00:00' AS at, CONCAT(?) AS sent";
          const [[row]] = await own.resolve(SqlPool).query(text, [new Date(0)]);
          expect([row.n, row.at.toISOString(), row.sent]).toEqual([
            1.5,
            '2030-01-01T00:00:00.000Z',
            '1970-01-01 02:00:00.000',
          ]);
          expect(await sql.query('SELECT 1.5 AS n')).toEqual([{ n: '1.5' }]);
        }));

      it('streams rows, also to a reader that writes in the same unit', async () => {
        let count = 0;
        for await (const row of numbers(5000)) if (row.seq === count + 1) count++;
        await units.run(async () => {
          for await (const { seq } of numbers(5000)) if (seq % 2000 === 1) await add(seq);
        });
        expect([count, await ids()]).toEqual([5000, [1, 2001, 4001]]);
        await expect(pool.query('SELECT nonsense').stream().toArray()).rejects.toThrow('nonsense');
      });

      if (connector === 'mysql2') {
        it('holds back a stream that is not read, and stops one that is left', async () => {
          const stream = numbers(100_000_000);
          await eventually(() => expect(stream.readableLength).toBe(16));
          expect(await running('SELECT seq')).toHaveLength(1);
          stream.destroy();
          await eventually(async () => expect(await running('SELECT seq')).toEqual([]));
          expect(pool.escape("'") + pool.escapeId('a`')).toBe("'\\''`a```");
        });

        it('fails a stream whose reader has stalled, and does not end it early', () =>
          withApp({ url, queryTimeout: '200ms' }, async (_, own) => {
            const stream = own.resolve(SqlPool).query('SELECT seq FROM seq_1_to_100').stream();
            const error = await new Promise((resolve) => stream.on('error', resolve));
            expect(error.message).toContain('made no progress');
          }));
      }
    });

    describe('connecting', () => {
      it('asks for the password each time, and names a refusal without it', async () => {
        const user = new URL(url).pathname.slice(1);
        await administerMysql(
          url,
          `CREATE USER ${user} IDENTIFIED BY 'p%#/ss'; GRANT ALL ON ${user}.* TO ${user}`,
        );
        const own = Object.assign(new URL(url), { username: user, password: 'hunter2' }).href;
        try {
          let asked = 0;
          await withApp({ url: own, password: async () => (asked++, 'p%#/ss') }, (sql) =>
            Promise.all([1, 2].map(() => sql.query('DO SLEEP(0.05)'))),
          );
          expect(asked).toBeGreaterThan(1);
          const error = await boot({ url: own, connectTimeout: '500ms' }).catch((it) => it);
          expect(error.message).toContain('Access denied');
          expect(inspect(error, { depth: 9 })).not.toContain('hunter2');
        } finally {
          await administerMysql(url, `DROP USER ${user}`);
        }
      });

      it('never falls back from TLS that cannot be verified', async () => {
        const error = await boot({ url, ssl: { ca: [] }, connectTimeout: '200ms' }).catch(
          (it) => it,
        );
        expect(error.message).toMatch(/not available: .*(SSL|secure|certificate)/i);
      });

      it('names a server that is down', async () => {
        const down = `mysql://app@127.0.0.1:${await freePort()}/shop`;
        await expect(boot({ url: down, connectTimeout: '200ms' })).rejects.toMatchObject({
          code: 'database.unavailable',
          message: expect.stringContaining('ECONNREFUSED'),
        });
      });

      it('keeps nothing of a unit whose connection is lost or silent, and recovers', async () => {
        const proxy = await startProxy(url, 3306);
        await withApp(
          { url: proxy.url, queryTimeout: '300ms', connectTimeout: '1s' },
          async (sql, own) => {
            for (const fail of [proxy.cut, proxy.silence]) {
              const work = async () => {
                await sql.query('INSERT INTO item (id) VALUES (1)');
                fail();
                await sql.query('INSERT INTO item (id) VALUES (2)');
              };
              await expect(own.resolve(UnitOfWork).run(work)).rejects.toMatchObject({
                code: 'database.unavailable',
              });
              await proxy.restore();
              await eventually(async () =>
                expect((await own.resolve(HealthChecks).run()).healthy).toBe(true),
              );
              expect(await own.resolve(IndependentSql).query('SELECT id FROM item')).toEqual([]);
            }
          },
        ).finally(proxy.stop);
      });

      if (connector === 'mysql2') {
        it("does not connect without TLS when the URL asks for it in another driver's words", () =>
          expect(boot({ url: `${url}?ssl-mode=REQUIRED` })).rejects.toThrow("Use '?ssl=true'"));
      } else {
        it("passes the URL's parameters to the connector", () => {
          const parameters =
            'initSql=SET%20@a=1&sessionVariables={"time_zone":"%2B03:00"}&connectionLimit=2&idleTimeout=9&connection_limit=1&ssl=false';
          return withApp({ url: `${url}?${parameters}` }, async (sql, own) => {
            const text = 'SELECT @a + 0.0 AS a, @@time_zone AS zone';
            expect(await sql.query(text)).toMatchObject([{ zone: '+00:00' }]);
            const [row] = await own.resolve(PrismaClient).$queryRawUnsafe(text);
            expect([Number(row.a), row.zone]).toEqual([1, '+03:00']);
            const marked = await own.resolve(TransactionalSql).query('SELECT ? AS a', ['b']);
            expect(marked).toEqual([{ a: 'b' }]);
          });
        });
      }
    });
  });
}
