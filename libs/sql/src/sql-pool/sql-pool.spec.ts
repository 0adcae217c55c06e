import { randomUUID } from 'node:crypto';
import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import { setImmediate } from 'node:timers/promises';
import { Controller, Inject, Post } from '@nestjs/common';
import DataLoader from 'dataloader';
import { sql } from 'drizzle-orm';
import { drizzle } from 'drizzle-orm/node-postgres';
import fc from 'fast-check';
import { Kysely, PostgresDialect } from 'kysely';
import pg from 'pg';
import Cursor from 'pg-cursor';
import QueryStream from 'pg-query-stream';
import { UnitOfWork } from 'nestjs-rookery/core';
import { SqlModule, SqlPool } from 'nestjs-rookery/sql';
import { createTestApp, eventually } from 'nestjs-rookery/testing';
import {
  administer,
  createPostgresDatabase,
  describeOnEachDatabase,
} from '../../../../test/support/database.js';
import { describeWithServer } from '../../../../test/support/servers.js';

const boom = new Error('boom');
const ignore = () => {};
const ENDED = { code: 'core.unit_of_work_ended' };
const INVALID = { code: 'database.invalid_query' };

function gate() {
  let open;
  return Object.assign(new Promise((resolve) => (open = resolve)), { open });
}

@Controller()
class Items {
  constructor(@Inject(SqlPool) private readonly pool) {}

  @Post('twice')
  async twice() {
    await drizzle(this.pool).execute(sql`INSERT INTO items VALUES ('a'), ('a')`);
  }
}

describeOnEachDatabase('SqlPool', (newUrl) => {
  let app, pool, units;
  const add = (id, on = pool) => on.query('INSERT INTO items VALUES ($1)', [id]);
  const ids = async (on = pool) =>
    (await on.query('SELECT id FROM items ORDER BY id')).rows.map(({ id }) => id);
  const undone = (work) =>
    expect(units.run(async () => (await work(), Promise.reject(boom)))).rejects.toBe(boom);
  async function withClient(work) {
    const client = await pool.connect();
    try {
      return await work(client);
    } finally {
      client.release();
    }
  }
  const transaction = (work, begin = 'BEGIN') =>
    withClient(async (client) => {
      await client.query(begin);
      try {
        const result = await work(client);
        await client.query('COMMIT');
        return result;
      } catch (error) {
        await client.query('ROLLBACK');
        throw error;
      }
    });
  const failing = (work) =>
    transaction(async (client) => (await work(client), Promise.reject(boom))).catch(ignore);

  beforeAll(async () => {
    const url = await newUrl();
    app = await createTestApp({
      imports: [SqlModule.forRoot({ url, createTables: false, poolSize: 3 })],
      controllers: [Items],
    });
    [pool, units] = [app.resolve(SqlPool), app.resolve(UnitOfWork)];
    await pool.query('CREATE TABLE items (id text PRIMARY KEY)');
  });
  afterAll(() => app.close());
  afterEach(() => pool.query('DELETE FROM items'));

  describe('as a Pool of pg', () => {
    it('reads and writes values as pg does', async () => {
      const at = new Date('2026-03-01T01:02:03.456Z');
      const values = [2n ** 60n, at, at, { a: [1] }, ['x"y', null, 'b\\'], Buffer.from([0, 255])];
      const { rows, fields, command, rowCount } = await pool.query(
        `SELECT $1::int8 AS big, $2::timestamptz AS zoned, $3::timestamp AS plain, $4::jsonb AS json,
           $5::text[] AS list, $6::bytea AS bytes, 1.50 AS exact, true AS yes, NULL AS nothing,
           interval '1 day' AS span`,
        values,
      );
      expect(JSON.stringify(rows)).toBe(
        JSON.stringify([
          {
            big: '1152921504606846976',
            zoned: at,
            plain: at,
            json: values[3],
            list: values[4],
            bytes: values[5],
            exact: '1.50',
            yes: true,
            nothing: null,
            span: { days: 1 },
          },
        ]),
      );
      expect([command, rowCount, fields[0]]).toMatchObject(['SELECT', 1, { dataTypeID: 20 }]);
    });

    it("uses pg's global parsers, a statement's own, and rows as arrays", async () => {
      const before = pg.types.getTypeParser(1700);
      pg.types.setTypeParser(1700, Number);
      const global = await pool
        .query('SELECT 1.5 AS n')
        .finally(() => pg.types.setTypeParser(1700, before));
      const types = { getTypeParser: (type) => (text) => `${type}:${text}` };
      const own = await pool.query({ text: 'SELECT 1, 2', rowMode: 'array', types, name: 'pair' });
      expect([global.rows, own.rows]).toEqual([[{ n: 1.5 }], [['23:1', '23:2']]]);
    });

    it('gives a result for each statement of a script', async () => {
      const results = await pool.query("INSERT INTO items VALUES ('a'), ('b'); DELETE FROM items");
      expect(results).toMatchObject([
        { command: 'INSERT', rowCount: 2 },
        { command: 'DELETE', rowCount: 2 },
      ]);
    });

    it("calls callbacks in the caller's unit", async () => {
      await undone(
        () =>
          new Promise((resolve, reject) => {
            pool.connect((_, client, release) =>
              client.query('INSERT INTO items VALUES ($1)', ['a'], () => {
                release();
                pool.query("INSERT INTO items VALUES ('b')", (error) =>
                  error ? reject(error) : resolve(),
                );
              }),
            );
          }),
      );
      expect(await ids()).toEqual([]);
    });

    it('stays open when an ORM ends it, and publishes each query', async () => {
      await pool.end();
      const heard = [];
      const hear = (query) => heard.push(query);
      subscribe('rookery:database', hear);
      await add('a').finally(() => unsubscribe('rookery:database', hear));
      expect(heard).toMatchObject([{ type: 'query', connection: 'default', method: 'query' }]);
    });

    it("keeps a client's session until its release", async () => {
      await withClient(async (client) => {
        await client.query('CREATE TEMP TABLE mine AS SELECT 1 AS n');
        await Promise.all([ids(), ids(), ids()]);
        await client.query('BEGIN');
        expect((await client.query('TABLE mine')).rows).toEqual([{ n: 1 }]);
        await client.query('DROP TABLE mine; COMMIT');
      });
    });

    it('runs statements that were not awaited in their order', async () => {
      const send = (client, id, end) =>
        Promise.all([
          client.query('BEGIN'),
          add(id, client),
          client.query(end),
          add(`${id}2`, client),
        ]);
      await withClient((client) => send(client, 'a', 'ROLLBACK'));
      await units.run(() => withClient((client) => send(client, 'b', 'ROLLBACK')));
      expect(await ids()).toEqual(['a2', 'b2']);
    });

    it.each([
      'BEGIN',
      'commit',
      'LISTEN news',
      'COMMIT AND CHAIN',
      "PREPARE TRANSACTION 'x'",
      'BEGIN; SELECT 1',
    ])('refuses %s on the pool', (text) => expect(pool.query(text)).rejects.toMatchObject(INVALID));

    it('rolls back what a released client left open, and refuses that client', async () => {
      const client = await pool.connect();
      await client.query('BEGIN');
      await add('a', client);
      client.release();
      await expect(add('b', client)).rejects.toMatchObject(INVALID);
      expect(await ids()).toEqual([]);
    });

    it('reports the commit of a transaction in which a statement has failed', async () => {
      const swallow = (client) => add('a', client).then(() => add('a', client).catch(ignore));
      const duplicate = { code: 'database.unique_violation', fields: { fields: ['id'] } };
      await expect(transaction(swallow)).rejects.toMatchObject(duplicate);
      await units.run(() => expect(transaction(swallow)).rejects.toMatchObject(duplicate));
      expect(await ids()).toEqual([]);
    });

    it("answers a coded error that Drizzle has wrapped with that error's status", async () => {
      await app.post('/twice').expectProblem(409, 'database.unique_violation');
    });
  });

  describe('a transaction inside a unit', () => {
    it.each([
      "BEGIN; INSERT INTO items VALUES ('a;commit'); COMMIT",
      "INSERT INTO items VALUES ('a'); /* now */ END;",
    ])('does not let a script commit the unit: %s', async (script) => {
      await undone(() => add('before').then(() => pool.query(script)));
      expect(await ids()).toEqual([]);
    });

    it('has savepoints of its own, by any name', async () => {
      await units.run(() =>
        transaction(async (client) => {
          await add('a', client);
          await client.query('SAVEPOINT rookery_1');
          await add('b', client);
          await client.query('savepoint "Inner"');
          await add('b', client).catch(ignore);
          await client.query('ROLLBACK TO rookery_1');
          await add('c', client);
          await client.query('RELEASE SAVEPOINT ROOKERY_1');
          await expect(client.query('RELEASE "Inner"')).rejects.toMatchObject(INVALID);
        }, '/* traced */ START TRANSACTION;'),
      );
      expect(await ids()).toEqual(['a', 'c']);
    });

    it('gives its isolation level to a unit that has not queried', async () => {
      const level = async (client) => (await client.query('SHOW transaction_isolation')).rows[0];
      const later = (client) =>
        client.query('SET TRANSACTION ISOLATION LEVEL REPEATABLE READ').then(() => level(client));
      expect(
        [
          await units.run(() => transaction(level, 'begin isolation level serializable')),
          await units.run(() => transaction(later)),
          await transaction(later),
        ].map((row) => row.transaction_isolation),
      ).toEqual(['serializable', 'repeatable read', 'repeatable read']);
    });

    it('is read-only for its own length', async () => {
      const write = () => transaction((client) => add('a', client), 'BEGIN READ ONLY');
      await expect(write()).rejects.toMatchObject({ code: '25006' });
      await units.run(async () => {
        await expect(write()).rejects.toMatchObject({ code: '25006' });
        await transaction(ids, 'BEGIN READ ONLY');
        await add('b');
      });
      expect(await ids()).toEqual(['b']);
    });

    it("lets its callback use the pool, a savepoint and another client's transaction", async () => {
      await units.run(() =>
        transaction(async (client) => {
          await add('a');
          await units.savepoint(() => add('b', client));
          await units.savepoint(() => add('b', client)).catch(ignore);
          await failing((inner) => add('lost', inner));
          await add('c', client);
        }),
      );
      expect(await ids()).toEqual(['a', 'b', 'c']);
    });

    it('does not undo what runs beside it', async () => {
      await units.run(() =>
        Promise.all([
          failing((client) => add('x', client).then(() => add('y', client))),
          transaction((client) => add('a', client)),
          setImmediate().then(() => add('b')),
          failing((client) => add('z', client)),
        ]),
      );
      expect(await ids()).toEqual(['a', 'b']);
    });

    it("fails the unit when its rollback would take another's write along, but not for a read", async () => {
      const run = units.run(() => failing((client) => add('a', client).then(() => add('b'))));
      await expect(run).rejects.toThrow('Put unitOfWork.savepoint() around');
      await units.run(async () => {
        await failing((client) => add('a', client).then(() => ids()));
        await units
          .savepoint(() => transaction(() => add('b').then(() => Promise.reject(boom))))
          .catch(ignore);
        await add('c');
      });
      expect(await ids()).toEqual(['c']);
    });

    it('neither hangs nor loses a write, however transactions and savepoints interleave', async () => {
      const { step } = fc.letrec((tie) => ({
        step: fc.oneof(
          { maxDepth: 4 },
          fc.record({ kind: fc.constantFrom('pool', 'client', 'client', 'pause') }),
          fc.record({
            kind: fc.constantFrom('transaction', 'transaction', 'savepoint'),
            steps: fc.array(tie('step'), { minLength: 1, maxLength: 3 }),
            isParallel: fc.boolean(),
            fails: fc.constantFrom(false, false, true),
          }),
        ),
      }));
      let commits = 0;
      const trial = async (steps) => {
        const writes = [];
        // A write is kept unless its savepoints, or the transaction that it went through, fail.
        const play = async ({ kind, steps, isParallel, fails }, savepoints, own) => {
          if (kind === 'pause') return setImmediate();
          if (!steps) {
            const [id, through] = [randomUUID(), kind === 'client' ? own : undefined];
            await add(id, through?.client);
            return writes.push({ id, scopes: [...savepoints, ...(through ? [through] : [])] });
          }
          const scope = { isKept: false };
          const body = async (client) => {
            const next = client
              ? (it) => play(it, savepoints, Object.assign(scope, { client }))
              : (it) => play(it, [...savepoints, scope], own);
            if (isParallel) await Promise.allSettled(steps.map(next));
            else for (const it of steps) await next(it);
            if (fails) throw boom;
          };
          const ended = kind === 'savepoint' ? units.savepoint(body) : transaction(body);
          return ended.then(() => (scope.isKept = true), ignore);
        };
        const all = () => Promise.allSettled(steps.map((it) => play(it, [])));
        const error = await units.run(all, { timeout: '5s' }).then(ignore, (thrown) => thrown);
        if (error) expect(error.message).toContain('Put unitOfWork.savepoint() around');
        else commits++;
        const kept = writes.filter(({ scopes }) => !error && scopes.every(({ isKept }) => isKept));
        const { rows } = await pool.query('DELETE FROM items RETURNING id');
        expect(rows.map(({ id }) => id).sort()).toEqual(kept.map(({ id }) => id).sort());
      };
      const programs = fc.array(step, { minLength: 1, maxLength: 3 });
      await fc.assert(fc.asyncProperty(programs, trial), {
        seed: 19,
        numRuns: 120,
        endOnFailure: true,
      });
      expect(commits).toBeGreaterThan(30);
    });

    it('keeps the unit from committing half of it', async () => {
      const [wrote, resume] = [gate(), gate()];
      let late;
      const run = units.run(async () => {
        late = transaction(async (client) => {
          await add('a', client);
          wrote.open();
          await resume;
          await add('b', client);
        }).catch((error) => error);
        await wrote;
      });
      await expect(run).rejects.toThrow('still running');
      resume.open();
      expect([await late, await ids()]).toMatchObject([ENDED, []]);
    });

    it('is undone with a savepoint that fails around it', async () => {
      const [wrote, resume] = [gate(), gate()];
      await units.run(async () => {
        let late;
        const around = units.savepoint(async () => {
          await add('x');
          late = transaction((client) =>
            add('y', client)
              .then(wrote.open)
              .then(() => resume),
          );
          await wrote;
          throw boom;
        });
        await expect(around).rejects.toBe(boom);
        resume.open();
        await expect(late).rejects.toMatchObject(ENDED);
        await add('a');
      });
      expect(await ids()).toEqual(['a']);
    });
  });

  describe('a client that outlives its unit', () => {
    it('sends each statement to the unit that makes it', async () => {
      const client = await units.run(() => pool.connect());
      await undone(() => add('lost', client));
      await units.run(() => add('a', client));
      await add('b', client);
      await undone(() => add('lost too', client));
      client.release();
      expect(await ids()).toEqual(['a', 'b']);
    });

    it('writes nothing through a transaction whose unit has ended', async () => {
      const client = await pool.connect();
      await undone(() => client.query('BEGIN').then(() => add('a', client)));
      await units.run(() => expect(add('b', client)).rejects.toMatchObject(ENDED));
      await expect(client.query('COMMIT')).rejects.toMatchObject(ENDED);
      client.release();
      expect(await ids()).toEqual([]);
    });
  });

  describe('a batching loader', () => {
    const load = async (keys) => {
      const { rows } = await pool.query('SELECT id FROM items WHERE id = ANY ($1)', [keys]);
      return keys.map((key) => rows.some(({ id }) => id === key));
    };

    it('reads in the unit that calls it', async () => {
      await undone(async () => {
        const loader = new DataLoader(load);
        await add('a');
        expect(await loader.loadMany(['a', 'b'])).toEqual([true, false]);
      });
    });

    it("does not take its batch to another unit's transaction after its own has ended", async () => {
      let dispatch;
      const loader = new DataLoader(load, {
        batchScheduleFn: (run) => void (dispatch = gate()).then(run),
      });
      const { late } = await units.run(() => ({ late: loader.load('a') }));
      await undone(async () => {
        await add('a');
        dispatch.open();
        await expect(late).rejects.toMatchObject(ENDED);
      });
    });
  });

  describe('cursors and streams', () => {
    const numbers = 'SELECT n FROM generate_series(1, $1::int) AS n';

    it('reads in parts, beside other statements, in a unit and outside', async () => {
      const read = () =>
        withClient(async (client) => {
          const cursor = client.query(new Cursor(numbers, [5], { rowMode: 'array' }));
          const parts = [await cursor.read(2)];
          await add(randomUUID());
          parts.push(await cursor.read(9), await cursor.read(9));
          await cursor.close();
          return parts;
        });
      const expected = [[[1], [2]], [[3], [4], [5]], []];
      expect([await read(), await units.run(read)]).toEqual([expected, expected]);
    });

    it("streams the unit's own rows, while the loop writes in savepoints", async () => {
      await units.run(async () => {
        await pool.query("INSERT INTO items SELECT 'n' || n FROM generate_series(1, 7) AS n");
        const stream = pool.query(new QueryStream('SELECT id FROM items', [], { batchSize: 2 }));
        for await (const { id } of stream) await units.savepoint(() => add(`copy of ${id}`));
      });
      expect(await ids()).toHaveLength(14);
    });

    it('streams for Kysely, also what a write returns, and may be left early', async () => {
      const db = new Kysely({ dialect: new PostgresDialect({ pool, cursor: Cursor }) });
      const written = [];
      const insert = db
        .insertInto('items')
        .values([{ id: 'a' }, { id: 'b' }])
        .returning('id');
      for await (const row of insert.stream(1)) written.push(row);
      for (let round = 0; round < 5; round++) {
        for await (const row of db.selectFrom('items').selectAll().orderBy('id').stream(1)) {
          expect(row).toEqual({ id: 'a' });
          break;
        }
      }
      expect(written).toEqual([{ id: 'a' }, { id: 'b' }]);
      expect((await pool.query("SELECT 1 FROM pg_cursors WHERE name <> ''")).rows).toEqual([]);
    });

    it('fails a stream that is read after its unit, or whose statement is wrong', async () => {
      const late = await units.run(() => pool.query(new QueryStream(numbers, [500])));
      await expect(late.toArray()).rejects.toMatchObject(ENDED);
      const wrong = pool.query(new QueryStream('SELECT * FROM nowhere'));
      await expect(wrong.toArray()).rejects.toMatchObject({ code: '42P01' });
      expect(() => pool.query({ submit() {} })).toThrow('open a pg Client');
    });

    it("frees the connection of a cursor that its client's release has cut off", async () => {
      for (let round = 0; round < 5; round++) {
        const cursor = await withClient(async (client) => {
          const opened = client.query(new Cursor(numbers, [5]));
          await opened.read(1);
          return opened;
        });
        await expect(cursor.read(1)).rejects.toMatchObject(INVALID);
      }
    });
  });
});

describeWithServer('TEST_POSTGRES_URL', 'SqlPool on a server', (server) => {
  const add = (id, on) => on.query('INSERT INTO items VALUES ($1)', [id]);
  const ids = async (on) => (await on.query('SELECT id FROM items')).rows.map(({ id }) => id);

  it('takes a wrong number of values for a mistake, and not for an outage', async () => {
    const url = await createPostgresDatabase(server);
    const single = await createTestApp({ imports: [SqlModule.forRoot({ url, poolSize: 1 })] });
    const own = single.resolve(SqlPool);
    const session = async () => (await own.query('SELECT pg_backend_pid() AS id')).rows;
    const mistake = () => own.query('SELECT $1::int', [1, 2]);
    try {
      const before = await session();
      await expect(mistake()).rejects.toMatchObject({ code: '08P01' });
      await expect(single.resolve(UnitOfWork).run(mistake)).rejects.toMatchObject({
        code: '08P01',
      });
      expect(await session()).toEqual(before);
    } finally {
      await single.close();
    }
  });

  it('holds its own transactions to the deadlines, unless told not to, and closes past a forgotten client', async () => {
    const url = await createPostgresDatabase(server);
    await administer(url, 'CREATE TABLE items (id text)');
    const limits = { transactionTimeout: '300ms', queryTimeout: '300ms', poolSize: 1 };
    const hasty = await createTestApp({ imports: [SqlModule.forRoot({ url, ...limits })] });
    const [own, slow] = [hasty.resolve(SqlPool), 'SELECT pg_sleep(0.4)'];
    const client = await own.connect();
    await client.query('BEGIN');
    await add('a', client);
    await eventually(() =>
      expect(ids(client)).rejects.toMatchObject({ code: 'database.transaction_timeout' }),
    );
    client.release();
    await expect(own.query(slow)).rejects.toMatchObject({ code: 'database.unavailable' });
    await own.withoutDeadlines(async () => {
      await own.query(slow);
      await own.query(`BEGIN; INSERT INTO items VALUES ('b'); ${slow}; COMMIT`);
    });
    // What a client sets for its session must not reach the next one.
    const setter = await own.connect();
    await setter.query('SET search_path TO nowhere');
    setter.release();
    expect(await ids(await own.connect())).toEqual(['b']);
    await hasty.close();
    expect(hasty.logs).toEqual([]);
  });
});
