import { Injectable } from '@nestjs/common';
import { ContextKey, PermanentFailureError, RequestContext, UnitOfWork } from 'nestjs-rookery/core';
import { Consume, defineQueue, QueueModule, Queues, Recurring } from 'nestjs-rookery/queue';
import {
  Locks,
  LockTimeoutError,
  migrateDatabase,
  OutboxMonitor,
  SqlModule,
} from 'nestjs-rookery/sql';
import { eventually } from 'nestjs-rookery/testing';
import { Inbox, OutboxOverview } from '#core';
import { consumerOf, gate } from '../../libs/queue/test/consumers.js';
import { describeOnEachServer, outboxTables } from '../support/outbox.js';
import { rawServer } from './raw-stores.js';
import { itReadsEverySample, MADE_AT, withSampleApp } from './samples.js';

const HOUR = 3_600_000;
const TENANT = new ContextKey('tenant', { follows: true });
const TABLES = ['outbox', 'inbox', 'outbox_locks', 'outbox_rates', 'schedules'].map(
  (name) => `rookery_${name}`,
);
const invoices = defineQueue('invoices', { concurrency: 1 });
const limited = defineQueue('limited', { rateLimit: { limit: 3, per: '1h' } });

describeOnEachServer('the tables that version 2 of the outbox has', (newUrl, dialect) => {
  let url, store;
  beforeAll(async () => {
    url = await newUrl();
    const { migrations } = outboxTables(url);
    if (migrations) await migrateDatabase({ url, migrations });
    store = rawServer(url, TABLES);
  });
  beforeEach(() => store.clear());

  /** Without `providers`, the app only adds messages. */
  function withApp({ providers, now }, use) {
    const outbox = { relay: Boolean(providers), pollInterval: '50ms' };
    const imports = [
      SqlModule.forRoot({ url, migrate: 'ignore', outbox }),
      QueueModule.forRoot({ queues: [invoices, limited] }),
    ];
    return withSampleApp({ imports, providers, now }, (app) => use(app, app.resolve(Queues)));
  }
  const isEmpty = (app) =>
    eventually(async () =>
      expect(await app.resolve(OutboxMonitor).counts()).toEqual({ active: 0, delayed: 0, dead: 0 }),
    );

  itReadsEverySample(`keyed-jobs-in-${dialect}`, {
    async write() {
      await withApp({}, (app, queues) =>
        app.resolve(RequestContext).run({ locale: 'de' }, async () => {
          app.resolve(RequestContext).set(TENANT, 'Müller 🍵');
          await queues.dispatch(invoices, 'unique', { uniqueKey: 'o-17' });
          await queues.dispatch(invoices, 'first', { orderKey: 'ada' });
          await queues.dispatch(invoices, 'second', { orderKey: 'ada', priority: 9 });
          await queues.dispatch(invoices, 'urgent', { priority: 5 });
        }),
      );
      return store.dump();
    },
    async read(stored) {
      await store.restore(stored);
      // Only a key that is stored in the same form keeps these from running, or from going first.
      await withApp({}, async (_, queues) => {
        await queues.dispatch(invoices, 'twin', { uniqueKey: 'o-17' });
        await queues.dispatch(invoices, 'third', { orderKey: 'ada', priority: 9 });
      });
      const tenants = new Map();
      @Injectable()
      class Books {
        constructor(private readonly context: RequestContext) {}

        @Consume(invoices)
        record(payload) {
          tenants.set(payload, this.context.get(TENANT));
        }
      }
      await withApp({ providers: [Books] }, isEmpty);
      const order = [...tenants.keys()];
      expect(order.filter((it) => it !== 'unique')).toEqual(['urgent', 'first', 'second', 'third']);
      expect(tenants.get('unique')).toBe('Müller 🍵');
    },
  });

  itReadsEverySample(`dead-letter-in-${dialect}`, {
    async write() {
      const failing = consumerOf(invoices, () => {
        throw new PermanentFailureError('No paper.');
      });
      await withApp({ providers: [failing] }, async (app, queues) => {
        await queues.dispatch(invoices, 'o-17');
        const monitor = app.resolve(OutboxMonitor);
        await eventually(async () => expect(await monitor.deadLetters()).toHaveLength(1));
      });
      // A stack would name the folders of whoever wrote the sample.
      const { rookery_outbox: rows } = await store.dump();
      return {
        rookery_outbox: rows.map((it) => ({ ...it, last_error: it.last_error.split('\n')[0] })),
      };
    },
    async read(stored) {
      await store.restore(stored);
      const seen = [];
      await withApp({ providers: [consumerOf(invoices, (it) => seen.push(it))] }, async (app) => {
        const monitor = app.resolve(OutboxMonitor);
        const [letter] = await monitor.deadLetters({ topic: 'queue:invoices' });
        expect(letter).toMatchObject({ attempts: 1, deadAt: new Date(MADE_AT) });
        expect(JSON.stringify(letter)).toContain('No paper.');
        await monitor.retry(letter.id);
        await isEmpty(app);
      });
      expect(seen).toEqual(['o-17']);
    },
  });

  // Two of the hour's three attempts are used.
  itReadsEverySample(`rate-limit-and-rates-in-${dialect}`, {
    async write() {
      await withApp({ providers: [consumerOf(limited, () => {})] }, async (app, queues) => {
        await queues.dispatchMany(limited, [1, 2]);
        await isEmpty(app);
      });
      return store.dump();
    },
    async read(stored) {
      await store.restore(stored);
      const starts = [];
      let clock;
      const providers = [consumerOf(limited, () => starts.push(clock.now()))];
      await withApp({ providers }, async (app, queues) => {
        clock = app.clock;
        expect((await app.resolve(OutboxOverview).rates()).rates).toEqual([
          { topic: 'queue:limited', minute: MADE_AT, delivered: 2, failed: 0 },
        ]);
        await queues.dispatchMany(limited, [3, 4]);
        const monitor = app.resolve(OutboxMonitor);
        await eventually(async () => expect(await monitor.counts()).toMatchObject({ active: 1 }));
        await clock.advance('1h');
        await isEmpty(app);
      });
      expect(starts).toEqual([MADE_AT, MADE_AT + HOUR]);
    },
  });

  function nightly(run) {
    @Injectable()
    class Reports {
      @Recurring('0 3 * * *', { name: 'nightly', timeZone: 'Europe/Berlin', transactional: false })
      report({ scheduledAt }) {
        return run(scheduledAt);
      }
    }
    return [Reports];
  }

  /** An app that starts after the night would wait for the next one, but for what is stored. */
  async function runsLastNight(stored) {
    await store.restore(stored);
    const runs = [];
    const providers = nightly((time) => runs.push(time));
    await withApp({ providers, now: MADE_AT + 12 * HOUR }, async (app) => {
      await eventually(() => expect(runs).not.toEqual([]));
      await isEmpty(app);
    });
    expect(runs).toEqual([new Date(MADE_AT + 2 * HOUR)]);
  }

  itReadsEverySample(`schedule-in-${dialect}`, {
    write: () => withApp({ providers: nightly(() => {}) }, () => store.dump()),
    read: runsLastNight,
  });

  // The row is claimed, as a process that is killed in the handler leaves it.
  itReadsEverySample(`recurring-run-in-${dialect}`, {
    async write() {
      await withApp({ providers: nightly(() => {}) }, () => {});
      const dumped = gate();
      const providers = nightly(async () => dumped.open(await store.dump()));
      return withApp({ providers, now: MADE_AT + 2 * HOUR }, () => dumped.opened);
    },
    read: runsLastNight,
  });

  itReadsEverySample(`lock-in-${dialect}`, {
    write: () => withApp({}, (app) => app.resolve(Locks).run('import:Ü', () => store.dump())),
    read: ({ rookery_outbox: [row] }) =>
      withApp({}, async (app) => {
        // A lease ends by the database's own clock, at the time in `created_at`.
        const takeWithLeaseUntil = async (time) => {
          await store.restore({ rookery_outbox: [{ ...row, created_at: time }] });
          return app.resolve(Locks).run('import:Ü', () => 'taken', { wait: '0s' });
        };
        await expect(takeWithLeaseUntil('2999-01-01')).rejects.toThrow(LockTimeoutError);
        expect(await takeWithLeaseUntil('2001-01-01')).toBe('taken');
      }),
  });

  const record = (id) =>
    withApp({}, (app) => app.resolve(UnitOfWork).run(() => app.resolve(Inbox).record('books', id)));

  itReadsEverySample(`inbox-in-${dialect}`, {
    write: () => record('Ü-1').then(() => store.dump()),
    async read(stored) {
      await store.restore(stored);
      expect([await record('Ü-1'), await record('ü-1')]).toEqual([false, true]);
    },
  });
});
