import { readdirSync, readFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { Injectable } from '@nestjs/common';
import { Cache, CacheModule } from 'nestjs-rookery/cache';
import { Outbox, UnitOfWork } from 'nestjs-rookery/core';
import { IndependentSql } from 'nestjs-rookery/database';
import {
  DomainEvent,
  DomainKernel,
  DomainKernelModule,
  OnDomainEvent,
  UseCase,
} from 'nestjs-rookery/domain';
import { FileModule, FileStorage } from 'nestjs-rookery/file';
import { Mailer, MailerModule } from 'nestjs-rookery/mailer';
import { defineQueue, QueueModule, Queues } from 'nestjs-rookery/queue';
import { createTestApp, eventually } from 'nestjs-rookery/testing';
import { describeOnEachDatabase, PrismaClient, testDatabase } from '../support/database.js';
import { temporaryFolder } from '../support/folders.js';

const boom = new Error('boom');
const ignore = () => {};
const jobs = defineQueue('imports');

function filesIn(folder) {
  const files = readdirSync(folder, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map((entry) => join(entry.parentPath, entry.name));
  return Object.fromEntries(files.map((it) => [relative(folder, it), readFileSync(it, 'utf8')]));
}

@DomainEvent('authors.imported')
class Imported {
  constructor(readonly email: string) {}
}

@Injectable()
class ImportLog {
  emails = [];

  @OnDomainEvent(Imported)
  note({ email }) {
    this.emails.push(email);
  }
}

@UseCase()
class AddAuthor {
  constructor(private readonly db: PrismaClient) {}

  execute(email) {
    return this.db.author.create({ data: { email, name: 'A' } });
  }
}

@UseCase()
class ImportAuthors {
  constructor(private readonly units: UnitOfWork) {}

  async execute(emails, context) {
    for (const email of emails) {
      const importOne = async () => {
        context.result.addEvent(new Imported(email));
        await context.handle(AddAuthor, email);
      };
      await this.units.savepoint(importOne).catch(ignore);
    }
  }
}

describeOnEachDatabase('a savepoint', (newUrl) => {
  const [folder, mails] = [temporaryFolder(), []];
  let app, db, units, cache, storage;
  const add = (text) => db.note.create({ data: { id: text, text } });
  const store = (path, text, options?) => storage.store(Buffer.from(text), '', path, options);
  const texts = async () => (await db.note.findMany()).map(({ text }) => text).sort();
  const undone = (work) =>
    expect(units.savepoint(async () => (await work(), Promise.reject(boom)))).rejects.toBe(boom);

  beforeAll(async () => {
    app = await createTestApp({
      imports: [
        testDatabase({ url: await newUrl() }),
        CacheModule.forRoot(),
        FileModule.forRoot({ url: `file://${folder}` }),
        MailerModule.forRoot({
          from: 'shop@example.com',
          transport: async ({ mail }) => void mails.push(mail),
        }),
        QueueModule.forRoot({ queues: [jobs] }),
        DomainKernelModule.forRoot(),
      ],
      providers: [AddAuthor, ImportAuthors, ImportLog],
    });
    [db, units, cache, storage] = [PrismaClient, UnitOfWork, Cache, FileStorage].map((token) =>
      app.resolve(token),
    );
  });
  afterAll(() => app.close());
  afterEach(() => Promise.all([db.$executeRaw`TRUNCATE "Note", "Author"`, cache.clear()]));

  it('lets the caller catch a unique violation and go on', async () => {
    await units.run(async () => {
      await add('a');
      const twice = units.savepoint(() => add('b').then(() => add('a')));
      await expect(twice).rejects.toMatchObject({ code: 'database.unique_violation' });
      await units.savepoint(() => add('c'));
    });
    expect(await texts()).toEqual(['a', 'c']);
  });

  it('undoes jobs, mail, cache changes and files alone', async () => {
    const everything = async (name) => {
      await app.resolve(Queues).dispatch(jobs, name, { delay: '1h' });
      await app.resolve(Mailer).queue({ to: 'ada@example.com', subject: name, text: name });
      await cache.set(name, name);
      await store(`${name}.txt`, name);
    };
    await units.run(async () => {
      await everything('before');
      await undone(() => everything('undone'));
      await units.savepoint(() => everything('kept'));
      expect([await cache.get('undone'), await cache.get('kept')]).toEqual([undefined, 'kept']);
      expect(await units.outside(() => cache.get('kept'))).toBeUndefined();
    });
    const waiting = () => db.rookeryOutbox.findMany({ orderBy: { position: 'asc' } });
    await eventually(async () =>
      expect((await waiting()).map(({ payload }) => JSON.parse(payload).data)).toEqual([
        'before',
        'kept',
      ]),
    );
    expect(mails.map(({ subject }) => subject).sort()).toEqual(['before', 'kept']);
    const names = ['before', 'undone', 'kept'];
    expect(await Promise.all(names.map((it) => cache.get(it)))).toEqual([
      'before',
      undefined,
      'kept',
    ]);
    expect(filesIn(folder)).toEqual({ 'before.txt': 'before', 'kept.txt': 'kept' });
    await Promise.all(['before.txt', 'kept.txt'].map((path) => storage.delete(path)));
  });

  it("gives back what it changed of the unit's own cache entries and files", async () => {
    await cache.set('shared', 'old', '1h', { tags: ['t'] });
    await store('old.txt', 'old');
    await units.run(async () => {
      await cache.set('own', 'first', '1h', { tags: ['t'] });
      await store('old.txt', 'first', { overwrite: true });
      await undone(async () => {
        expect(await cache.get('own')).toBe('first');
        await cache.invalidateTags(['t']);
        expect([await cache.get('own'), await cache.get('shared')]).toEqual([undefined, undefined]);
        await cache.remember('loaded', '1h', () => 'from undone rows');
        await store('old.txt', 'second', { overwrite: true });
        await storage.delete('old.txt');
        expect(await storage.exists('old.txt')).toBe(false);
      });
      expect(String(await storage.read('old.txt'))).toBe('first');
      await units.savepoint(() => store('old.txt', 'third', { overwrite: true }));
      await units.savepoint(() => cache.delete('shared'));
    });
    const keys = ['own', 'shared', 'loaded'];
    expect(await Promise.all(keys.map((it) => cache.get(it)))).toEqual([
      'first',
      undefined,
      undefined,
    ]);
    expect(filesIn(folder)).toEqual({ 'old.txt': 'third' });
    await storage.delete('old.txt');
  });

  it('nests, and shares the fate of what is around it once it has succeeded', async () => {
    const hooks = [];
    const part = async (name) => {
      units.afterCommit(() => hooks.push(`${name} committed`));
      units.afterRollback(() => hooks.push(`${name} rolled back`));
      await Promise.all([add(name), cache.set(name, 1), store(name, name)]);
    };
    await units.run(() =>
      units.savepoint(async () => {
        await undone(() => units.savepoint(() => part('inner')));
        await part('outer');
      }),
    );
    const lost = units.run(() =>
      units.savepoint(() => part('lost')).then(() => Promise.reject(boom)),
    );
    await expect(lost).rejects.toBe(boom);
    expect(hooks).toEqual(['inner rolled back', 'outer committed', 'lost rolled back']);
    expect([await texts(), filesIn(folder)]).toEqual([['outer'], { outer: 'outer' }]);
    expect([await cache.get('inner'), await cache.get('lost')]).toEqual([undefined, undefined]);
    await storage.delete('outer');
  });

  it('undoes nothing of savepoints and queries that run beside it, and hides its rows', async () => {
    let seen;
    await units.run(() =>
      Promise.allSettled([
        ...['a', 'b', 'c', 'd'].map((name, index) =>
          units.savepoint(async () => {
            await add(name);
            await setTimeout(5);
            if (index % 2 === 0) await add(name);
          }),
        ),
        setTimeout(1).then(() => add('own')),
        setTimeout(1).then(async () => (seen = await texts())),
      ]),
    );
    expect(await texts()).toEqual(['b', 'd', 'own']);
    expect(seen.filter((text) => text === 'a' || text === 'c')).toEqual([]);
  });

  it('takes a query that was written in its unit and is awaited in it', async () => {
    await units.run(async () => {
      const query = add('handed in');
      await undone(() => add('first').then(() => query));
    });
    expect(await texts()).toEqual([]);
  });

  it('fails alone when an error was caught inside it, or a query was not awaited', async () => {
    await units.run(async () => {
      await add('a');
      const caught = units.savepoint(() => add('b').then(() => add('a').catch(ignore)));
      await expect(caught).rejects.toMatchObject({ code: 'core.unit_of_work_rolled_back' });
      const forgotten = units.savepoint(() => add('c').then(() => void add('a').catch(ignore)));
      await expect(forgotten).rejects.toMatchObject({ code: 'database.unique_violation' });
    });
    expect(await texts()).toEqual(['a']);
  });

  it('rolls the unit back when it is not awaited itself', async () => {
    let late;
    const work = units.run(async () => {
      await add('a');
      late = units.savepoint(() => add('b').then(() => setTimeout(50))).catch((error) => error);
    });
    await expect(work).rejects.toThrow('still running');
    expect([(await late).code, await texts()]).toEqual([expect.stringMatching(/^core\./), []]);
  });

  it('keeps independent statements, and cannot outlast the timeout of its unit', async () => {
    const sql = app.resolve(IndependentSql);
    const lasting = (id) => sql.query('INSERT INTO "Note" (id, text) VALUES ($1, $1)', [id]);
    await units.run(() =>
      undone(async () => {
        await add('undone');
        await lasting('first');
        await add('undone').catch(() => lasting('second'));
      }),
    );
    const slow = () => add('late').then(() => setTimeout(300));
    const work = units.run(() => units.savepoint(slow).catch(ignore), { timeout: '100ms' });
    await expect(work).rejects.toMatchObject({ code: 'database.transaction_timeout' });
    expect(await texts()).toEqual(['first', 'second']);
  });

  it('opens a unit when there is none', async () => {
    await undone(() => add('a'));
    await units.savepoint(() =>
      app
        .resolve(Outbox)
        .add({ topic: 'none', payload: 1 })
        .then(() => add('b')),
    );
    expect(await texts()).toEqual(['b']);
  });

  it("drops a failed nested use case and its caller's events, and the use case succeeds", async () => {
    const emails = ['a@example.com', 'a@example.com', 'b@example.com'];
    const response = await app.resolve(DomainKernel).run(ImportAuthors, emails);
    expect([response.isSuccess, response.errors]).toEqual([true, {}]);
    expect(response.events.ImportAuthors.map(({ email }) => email)).toEqual(emails.slice(1));
    await eventually(() => expect(app.resolve(ImportLog).emails.sort()).toEqual(emails.slice(1)));
  });
});
