import { Injectable } from '@nestjs/common';
import { RequestContext, UnitOfWork } from 'nestjs-rookery/core';
import { OutboxMonitor, Repository, TransactionalSql } from 'nestjs-rookery/database';
import {
  DomainEvent,
  DomainEvents,
  DomainKernelModule,
  OnDomainEvent,
} from 'nestjs-rookery/domain';
import { Mailer, MailerModule, MailMessage } from 'nestjs-rookery/mailer';
import { Consume, defineQueue, QueueModule, Queues } from 'nestjs-rookery/queue';
import { migrateDatabase, SqlModule } from 'nestjs-rookery/sql';
import { eventually } from 'nestjs-rookery/testing';
import { PrismaClient, testDatabase } from '../support/database.js';
import { temporaryFolder } from '../support/folders.js';
import { rawTables } from './raw-stores.js';
import { itReadsEverySample, MADE_AT, startSampleApp, withSampleApp } from './samples.js';

const CONTEXT = { requestId: 'request-1', locale: 'de', userId: 'ada' };
const ORDER = {
  id: 'o-17',
  total: 9_007_199_254_740_993n,
  placedAt: new Date(MADE_AT),
  lines: [{ name: 'Tee für 2 🍵', note: null }],
  odd: { $date: 'no date' },
};
const INVOICE = { orderId: 'o-17', lines: ['Tee für 2 🍵'], paid: true };

@DomainEvent('orders.placed')
class OrderPlaced {}

const invoices = defineQueue('invoices');

@Injectable()
class Books {
  received = [];

  constructor(private readonly context: RequestContext) {}

  @OnDomainEvent(OrderPlaced)
  @Consume(invoices)
  async record(payload, { id }) {
    this.received.push({ id, payload, context: await this.context.capture() });
  }
}

@Injectable()
class Notes extends Repository(PrismaClient, 'note') {}

let app, outbox;
const mails = [];

beforeAll(async () => {
  app = await startSampleApp({
    imports: [
      testDatabase({ url: 'memory:' }),
      DomainKernelModule.forRoot(),
      QueueModule.forRoot({ queues: [invoices] }),
      MailerModule.forRoot({ transport: async (envelope) => void mails.push(envelope) }),
    ],
    providers: [Books, Notes],
  });
  outbox = rawTables(app.resolve(TransactionalSql), ['rookery_outbox']);
});
afterAll(() => app.close());

describe('the outbox', () => {
  /** The rows that `add` makes. A trigger gives them a later version, so that the relay leaves them. */
  async function rowsOf(add) {
    const [sql, units] = [app.resolve(TransactionalSql), app.resolve(UnitOfWork)];
    await sql.query(`CREATE FUNCTION hide() RETURNS trigger LANGUAGE plpgsql
      AS 'BEGIN NEW.version := NEW.version + 100; RETURN NEW; END'`);
    await sql.query(
      'CREATE TRIGGER hide BEFORE INSERT ON rookery_outbox FOR EACH ROW EXECUTE FUNCTION hide()',
    );
    await app.resolve(RequestContext).run(CONTEXT, () => units.run(add));
    return units.run(async () => {
      await sql.query('DROP FUNCTION hide CASCADE');
      await sql.query('UPDATE rookery_outbox SET version = version - 100');
      const rows = await outbox.dump();
      await sql.query('DELETE FROM rookery_outbox');
      return rows;
    });
  }

  async function deliver(rows) {
    const { received } = app.resolve(Books);
    await outbox.restore(rows);
    await eventually(async () =>
      expect(await app.resolve(OutboxMonitor).counts()).toEqual({ active: 0, delayed: 0, dead: 0 }),
    );
    return { id: rows.rookery_outbox[0].id, received: received.splice(0), sent: mails.splice(0) };
  }

  itReadsEverySample('outbox-event', {
    write: () =>
      rowsOf(() => app.resolve(DomainEvents).publish([Object.assign(new OrderPlaced(), ORDER)])),
    async read(rows) {
      const { id, received } = await deliver(rows);
      expect(received).toEqual([{ id, payload: ORDER, context: CONTEXT }]);
      expect(received[0].payload).toBeInstanceOf(OrderPlaced);
    },
  });

  itReadsEverySample('outbox-job', {
    write: () => rowsOf(() => app.resolve(Queues).dispatch(invoices, INVOICE)),
    async read(rows) {
      const { id, received } = await deliver(rows);
      expect(received).toEqual([{ id, payload: INVOICE, context: CONTEXT }]);
    },
  });

  itReadsEverySample('outbox-mail', {
    write() {
      const message = MailMessage.create()
        .withFrom('shop@example.com', 'Shop')
        .withTo('ada@example.com', 'Ada Ü.')
        .withCc('bob@example.com')
        .withBcc('books@example.com')
        .withReplyTo('help@example.com')
        .withSubject('Grüße')
        .withText('Your reset link')
        .withHtml('<p>Your reset link</p>')
        .withHeader('X-Order', 'o-17')
        .withAttachment(Buffer.from([0, 255]), 'invoice.pdf', 'application/pdf');
      return rowsOf(() => app.resolve(Mailer).queue(message));
    },
    async read(rows) {
      expect(JSON.stringify(rows)).not.toContain('reset link');
      const { id, sent } = await deliver(rows);
      expect(sent.map(({ to }) => to)).toEqual([
        ['ada@example.com', 'bob@example.com', 'books@example.com'],
      ]);
      expect(sent[0].mail).toMatchObject({
        id,
        messageId: `<${id}@example.com>`,
        date: new Date(MADE_AT),
        from: { address: 'shop@example.com', name: 'Shop' },
        to: [{ address: 'ada@example.com', name: 'Ada Ü.' }],
        cc: [{ address: 'bob@example.com' }],
        replyTo: [{ address: 'help@example.com' }],
        subject: 'Grüße',
        text: 'Your reset link',
        html: '<p>Your reset link</p>',
        headers: { 'X-Order': 'o-17' },
        attachments: [
          {
            filename: 'invoice.pdf',
            contentType: 'application/pdf',
            content: Buffer.from([0, 255]),
          },
        ],
      });
    },
  });
});

describe('a migration that failed on the embedded database, after a part was committed', () => {
  const FIRST = "CREATE TYPE state AS ENUM ('open'); CREATE TABLE item (price int, state state);";
  const SECOND = `UPDATE item SET price = price * 100;
    ALTER TYPE state ADD VALUE 'done'; UPDATE item SET state = 'done';`;
  const url = `file:${temporaryFolder()}`;
  const migrate = (second?) => {
    const files = { '1/migration.sql': FIRST, ...(second && { '2/migration.sql': second }) };
    return migrateDatabase({ url, migrations: temporaryFolder(files) });
  };
  const withTables = (use) =>
    withSampleApp(
      { imports: [SqlModule.forRoot({ url, migrate: 'ignore', outbox: { relay: false } })] },
      (own) => use(rawTables(own.resolve(TransactionalSql), ['_prisma_migrations', 'item'])),
    );
  // It leaves the enum with its new value, as the database of each sample had it.
  beforeAll(async () => {
    await migrate();
    await expect(migrate(`${SECOND} SELECT nonsense;`)).rejects.toThrow('will not run again');
  });

  itReadsEverySample('failed-migration', {
    write: async () => (await withTables((tables) => tables.dump()))._prisma_migrations,
    async read(history) {
      const item = [{ price: 100, state: 'open' }];
      await withTables((tables) => tables.restore({ _prisma_migrations: history, item }));
      expect(await migrate(SECOND)).toEqual(['2']);
      expect((await withTables((tables) => tables.dump())).item).toEqual([
        { price: 100, state: 'done' },
      ]);
    },
  });
});

describe('a repository', () => {
  const order = { stars: 'desc', createdAt: 'asc' };
  const page = (after) => app.resolve(Notes).page({}, { order, limit: 2, after });

  beforeAll(() => {
    const note = (id, stars, ms) => ({ id, text: id, stars, createdAt: new Date(MADE_AT + ms) });
    const notes = [note('a', 5, 0), note('b', 3, 1), note('c', 3, 1), note('d', 3, 2)];
    return app.resolve(Notes).insertMany(notes);
  });

  itReadsEverySample('page-cursor', {
    write: async () => ({ cursor: (await page()).next }),
    async read({ cursor }) {
      expect((await page(cursor)).items).toMatchObject([{ id: 'c' }, { id: 'd' }]);
    },
  });
});
