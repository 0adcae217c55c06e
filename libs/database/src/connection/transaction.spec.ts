import { setTimeout } from 'node:timers/promises';
import { UnitOfWork } from 'nestjs-rookery/core';
import { IndependentSql } from 'nestjs-rookery/database';
import { createTestApp } from 'nestjs-rookery/testing';
import { isOlder } from '../../../../test/support/versions.js';
import {
  describeOnEachDatabase,
  PrismaClient,
  testDatabase,
} from '../../../../test/support/database.js';

describeOnEachDatabase('the ambient transaction', (newUrl) => {
  let app, db, units, sql;
  const add = (text) => db.note.create({ data: { text } });
  const texts = async () =>
    (await db.note.findMany({ orderBy: { text: 'asc' } })).map((note) => note.text);
  const boom = new Error('boom');

  beforeAll(async () => {
    const extend = (client) =>
      client.$extends({
        model: {
          author: {
            createQuietly(data) {
              return this.create({ data }).catch(() => 'ignored');
            },
          },
        },
        result: {
          note: { loud: { needs: { text: true }, compute: (note) => note.text.toUpperCase() } },
        },
      });
    app = await createTestApp({
      imports: [testDatabase({ url: await newUrl(), poolSize: 3, extend })],
    });
    [db, units, sql] = [PrismaClient, UnitOfWork, IndependentSql].map((token) =>
      app.resolve(token),
    );
  });
  afterAll(() => app.close());
  afterEach(() => db.$executeRaw`TRUNCATE "Note", "Author"`);

  it('commits queries of the client and raw SQL together, or undoes them together', async () => {
    const work = async (name) => {
      await add(name);
      await db.$executeRaw`UPDATE "Note" SET text = text || '!' WHERE text = ${name}`;
    };
    await units.run(() => work('kept'));
    await expect(units.run(() => work('lost').then(() => Promise.reject(boom)))).rejects.toBe(boom);
    expect(await texts()).toEqual(['kept!']);
  });

  it('keeps parallel units apart, and from writes outside any unit', async () => {
    await Promise.allSettled(
      ['a', 'b', 'c', 'd', 'e', 'f'].flatMap((name, index) => [
        units.run(async () => {
          await add(name);
          await setTimeout(2);
          if (index % 2) throw boom;
        }),
        add(name.toUpperCase()),
      ]),
    );
    expect((await texts()).sort().join('')).toBe('ABCDEFace');
  });

  it('keeps apart units that take turns with their queries, also when one fails', async () => {
    const results = await Promise.allSettled(
      [0, 1, 2, 3, 4, 5].map((unit) =>
        units.run(async () => {
          for (const step of ['a', 'b']) await add(`turn ${unit}${step}`);
          if (unit % 3 === 1) await db.$queryRaw`SELECT 1 / 0`;
          if (unit % 3 === 2) throw boom;
        }),
      ),
    );
    expect(results.filter(({ status }) => status === 'fulfilled')).toHaveLength(2);
    expect((await texts()).filter((text) => text.startsWith('turn'))).toEqual(
      ['0a', '0b', '3a', '3b'].map((it) => `turn ${it}`),
    );
  });

  it('holds no connection before the first query', async () => {
    await units.run(async () => {
      await units.outside(() => add('outside'));
      await add('inside');
    });
    expect(await texts()).toEqual(['inside', 'outside']);
  });

  it('includes a query that is returned without being awaited', async () => {
    await expect(
      units.run(() => units.run(() => add('x')).then(() => Promise.reject(boom))),
    ).rejects.toBe(boom);
    await units.run(() => add('y'));
    expect(await texts()).toEqual(['y']);
  });

  it("makes both forms of Prisma's $transaction a unit of work", async () => {
    const author = () => db.author.create({ data: { email: 'a@example.com', name: 'A' } });
    await expect(db.$transaction([add('x'), author(), author()])).rejects.toThrow('already exists');
    await expect(
      db.$transaction((tx) =>
        tx.note.create({ data: { text: 'x' } }).then(() => Promise.reject(boom)),
      ),
    ).rejects.toBe(boom);
    const [note, count] = await db.$transaction([add('y'), db.note.count()]);
    expect([note.text, count]).toEqual(['y', 1]);
  });

  it('keeps the fluent API, field references and extensions', async () => {
    await units.run(async () => {
      const { id } = await db.author.create({
        data: { email: 'a@example.com', name: 'A', notes: { create: { text: 'hi', stars: 1 } } },
      });
      // Prisma 7.0 itself adds no computed fields to the rows of a fluent call.
      const note = isOlder('@prisma/client', '7.1') ? { text: 'hi' } : { loud: 'HI' };
      expect(await db.author.findUnique({ where: { id } }).notes()).toMatchObject([note]);
      expect(await db.note.count({ where: { stars: { equals: db.note.fields.version } } })).toBe(1);
    });
    expect(() => db.$extends({})).toThrow("option 'extend'");
  });

  it('rolls back, and says so, when a failed query was caught', async () => {
    const work = units.run(async () => {
      await add('x');
      await db.$executeRaw`SELECT 1 / 0`.catch(() => {});
    });
    await expect(work).rejects.toMatchObject({ code: 'core.unit_of_work_rolled_back' });
    expect(await texts()).toEqual([]);
  });

  it('rolls back, and says so, when an extension hid a failed query', async () => {
    const data = { email: 'a@example.com', name: 'A' };
    const work = units.run(async () => {
      await db.author.create({ data });
      await db.author.createQuietly(data);
    });
    await expect(work).rejects.toMatchObject({ code: 'database.unique_violation' });
    expect(await db.author.count()).toBe(0);
  });

  it('goes on after a caught findUniqueOrThrow', async () => {
    await units.run(() =>
      db.note.findUniqueOrThrow({ where: { id: 'none' } }).catch(() => add('x')),
    );
    expect(await texts()).toEqual(['x']);
  });

  it('refuses a write that arrives after the transaction has ended', async () => {
    let late, release;
    await units.run(async () => {
      await add('early');
      late = new Promise((resolve) => (release = resolve)).then(() => add('late'));
    });
    release();
    await expect(late).rejects.toMatchObject({ code: 'core.unit_of_work_ended' });
    expect(await texts()).toEqual(['early']);
  });

  it('fails the unit when a query that nobody awaited fails', async () => {
    const work = units.run(async () => {
      await add('x');
      db.note.create({ data: { text: 'y', authorId: 999 } }).catch(() => {});
    });
    await expect(work).rejects.toMatchObject({ code: 'database.foreign_key_violation' });
    expect(await texts()).toEqual([]);
  });

  it('stores no part of a nested write that is under way at a rollback', async () => {
    const notes = { create: Array.from({ length: 30 }, (_, index) => ({ text: `${index}` })) };
    const connectOrCreate = notes.create.map((create) => ({ where: { id: create.text }, create }));
    let nested;
    const work = units.run(async () => {
      await add('x');
      nested = db.author
        .create({ data: { email: 'a@example.com', name: 'A', notes: { connectOrCreate } } })
        .catch((error) => error);
      await db.note.count();
      throw boom;
    });
    await expect(work).rejects.toBe(boom);
    await nested;
    expect([await texts(), await db.author.count()]).toEqual([[], 0]);
  });

  it.each([
    ['between two writes', () => add('second')],
    ['before the commit', () => {}],
  ])('stores nothing when it times out %s', async (_, then) => {
    const work = units.run(
      async () => {
        await add('first');
        await setTimeout(400);
        await then();
      },
      { timeout: '200ms' },
    );
    await expect(work).rejects.toMatchObject({ code: 'database.transaction_timeout' });
    expect(await texts()).toEqual([]);
  });

  it('reports a commit that the database refuses as a rollback', async () => {
    await db.$executeRaw`CREATE TABLE deferred (n int UNIQUE DEFERRABLE INITIALLY DEFERRED)`;
    const hooks = [];
    const work = units.run(async () => {
      units.afterCommit(() => hooks.push('commit'));
      units.afterRollback(() => hooks.push('rollback'));
      await add('x');
      await db.$executeRaw`INSERT INTO deferred VALUES (1), (1)`;
    });
    await expect(work).rejects.toMatchObject({ code: 'database.unique_violation' });
    expect([await texts(), hooks]).toEqual([[], ['rollback']]);
  });

  it('uses the isolation level asked for', async () => {
    const level = () => db.$queryRaw`SELECT current_setting('transaction_isolation') AS level`;
    expect(await units.run(level, { isolation: 'Serializable' })).toEqual([
      { level: 'serializable' },
    ]);
    expect(await units.run(level)).toEqual([{ level: 'read committed' }]);
  });

  it('keeps independent statements through rollbacks, with every connection taken', async () => {
    await sql.query('CREATE TABLE counter AS SELECT 0 AS n');
    const seen = [];
    const count = async () =>
      seen.push((await sql.query('UPDATE counter SET n = n + $1 RETURNING n', [1]))[0].n);
    await Promise.allSettled(
      Array.from({ length: 6 }, () =>
        units.run(async () => {
          await add('x');
          await count();
          await db.$executeRaw`SELECT 1 / 0`.catch(count);
        }),
      ),
    );
    expect(seen.toSorted((a, b) => a - b)).toEqual([1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12]);
    expect([await sql.query('SELECT n FROM counter'), await texts()]).toEqual([[{ n: 12 }], []]);
  });

  it.each([
    ['findFirst', { where: { id: undefined } }, 'where.id'],
    ['findMany', { where: { OR: [{ author: { email: undefined } }] } }, 'where.OR.0.author.email'],
    ['updateMany', { where: { id: { in: undefined } }, data: { text: 'changed' } }, 'where.id.in'],
    ['deleteMany', { where: undefined }, 'where'],
  ])('refuses %s by a criterion that is undefined', async (method, args, path) => {
    await add('x');
    await expect(db.note[method](args)).rejects.toThrow(`note.${method}: '${path}' is undefined`);
    expect(await texts()).toEqual(['x']);
  });

  it('refuses an undefined criterion in a class instance, a nested write or a relation', async () => {
    class Filter {
      text = undefined;
    }
    class NoteChanges {
      deleteMany = new Filter();
    }
    const { id } = await db.author.create({
      data: { email: 'a@example.com', name: 'A', notes: { create: { text: 'x' } } },
    });
    const note = await db.note.findFirstOrThrow();
    const where = { id: undefined };
    const change = (notes) => db.author.update({ where: { id }, data: { notes } });
    for (const query of [
      db.note.deleteMany({ where: new Filter() }),
      change({ deleteMany: where }),
      change(new NoteChanges()),
      db.note.update({ where: { id: note.id }, data: { author: { delete: where } } }),
      db.note.update({ where: { id: note.id }, data: { author: { disconnect: where } } }),
      change({ deleteMany: [{ text: 'y' }, where] }),
      change({ updateMany: { where, data: { text: 'changed' } } }),
      db.author.findMany({ include: { notes: { where } } }),
      db.author.findUnique({ where: { id } }).notes({ where }),
    ]) {
      await expect(query).rejects.toMatchObject({ code: 'database.invalid_query' });
    }
    await change({ deleteMany: undefined, updateMany: { where: {}, data: { text: undefined } } });
    expect(await texts()).toEqual(['x']);
  });

  it("turns Prisma's errors into coded ones", async () => {
    const data = { email: 'a@example.com', name: 'A' };
    const { id } = await db.author.create({ data: { ...data, notes: { create: { text: 'x' } } } });
    await expect(db.author.create({ data })).rejects.toMatchObject({
      code: 'database.unique_violation',
      kind: 'conflict',
      fields: { model: 'author', constraint: 'Author_email_key' },
    });
    await expect(db.author.delete({ where: { id } })).rejects.toMatchObject({
      code: 'database.foreign_key_violation',
      kind: 'conflict',
      fields: { constraint: 'Note_authorId_fkey' },
    });
    await expect(add('a\0')).rejects.toMatchObject({
      code: 'database.unstorable_value',
      kind: 'invalid',
    });
    await expect(db.note.update({ where: { id: 'none' }, data: {} })).rejects.toMatchObject({
      code: 'database.not_found',
      kind: 'not-found',
    });
  });
});
