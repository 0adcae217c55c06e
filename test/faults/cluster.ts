import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { connect } from 'amqplib';
import { simpleParser } from 'mailparser';
import { eventually } from 'nestjs-rookery/testing';
import { SMTPServer } from 'smtp-server';
import { startSandbox } from '../../apps/payment-sandbox/src/index.js';
import { administer, createPostgresDatabase } from '../support/database.js';
import { temporaryFolder } from '../support/folders.js';
import { migrated } from '../support/shop.js';

export const isFull = Boolean(process.env.FULL_FAULTS);

const QUEUES = ['shop.settlements', 'shop.shipments'];

/** The servers that several shop processes share, and a check of the books afterwards. */
export async function startCluster(postgres, amqp) {
  await deleteQueues(amqp);
  const [sandbox, smtp] = [await startSandbox(), await startSmtp()];
  const database = await migrated(await createPostgresDatabase(postgres));
  const rows = (statement) => administer(database, statement);

  /** Waits for all background work, then checks that rows, charges and mail agree. */
  async function audit(acknowledged) {
    await eventually(async () => {
      const [left] = await rows(`SELECT
        (SELECT count(*) FROM rookery_outbox)::int AS messages,
        (SELECT count(*) FROM "Order" WHERE status < 3)::int AS unsettled,
        (SELECT count(*) FROM "Order" WHERE status = 3 AND id NOT IN (SELECT "orderId" FROM "Shipment"))::int AS unshipped`);
      expect(left).toEqual({ messages: 0, unsettled: 0, unshipped: 0 });
    }, '3m');

    const lines = (list, ...columns) =>
      list.map((row) => columns.map((name) => row[name]).join(' ')).sort();
    const paid = await rows(`SELECT id, "chargeId", sum(price * quantity)::int AS total
      FROM "Order" JOIN "OrderItem" ON "orderId" = id WHERE status = 3 GROUP BY id`);
    const paidIds = new Set(paid.map(({ id }) => id));
    expect(acknowledged.filter((id) => !paidIds.has(id))).toEqual([]);

    const charges = (await (await fetch(`${sandbox.url}/charges`)).json()).items.filter(
      ({ status }) => status === 'paid',
    );
    expect(lines(charges, 'reference', 'id', 'amount')).toEqual(
      lines(paid, 'id', 'chargeId', 'total'),
    );
    expect(lines(await rows('SELECT * FROM "Sale"'), 'orderId', 'amount')).toEqual(
      lines(paid, 'id', 'total'),
    );
    expect(lines(await rows('SELECT * FROM "Shipment"'), 'orderId')).toEqual(lines(paid, 'id'));
    const stock =
      await rows(`SELECT DISTINCT (stock + (SELECT coalesce(sum(quantity), 0) FROM "OrderItem" item
      JOIN "Order" ON "Order".id = item."orderId" WHERE status = 3 AND "productId" = product.id))::int AS whole
      FROM "Product" product`);
    expect(stock).toEqual([{ whole: 1000 }]);

    // One Message-ID for each paid order, however often its mail was delivered.
    const distinct = [
      ...new Map(smtp.mails.map((mail) => [`${mail.subject} ${mail.messageId}`, mail])).values(),
    ];
    expect(lines(distinct, 'subject')).toEqual(lines(paid, 'id').map((id) => `Your order ${id}`));
    return { paid: paid.length, duplicateMails: smtp.mails.length - distinct.length };
  }

  return {
    audit,
    rows,
    variables: {
      APP_ENV: 'development',
      APP_DEBUG: 'false',
      APP_NAME: `shop-${randomUUID()}`,
      APP_SECRET: randomUUID(),
      DATA_DIR: temporaryFolder(),
      DATABASE_URL: database,
      AMQP_URL: amqp,
      PAYMENTS_URL: sandbox.url,
      MAIL_HOST: '127.0.0.1',
      MAIL_PORT: String(smtp.port),
      MAIL_ENCRYPTION: 'none',
      OUTBOX_LEASE: '5s',
      SETTLE_AFTER: '2s',
    },
    close: () => Promise.all([sandbox.close(), smtp.close(), deleteQueues(amqp)]),
  };
}

async function startSmtp() {
  const mails = [];
  const server = new SMTPServer({
    authOptional: true,
    disabledCommands: ['STARTTLS'],
    disableReverseLookup: true,
    closeTimeout: 100,
    onData: (stream, _session, done) =>
      simpleParser(stream).then(
        ({ subject, messageId }) => done(void mails.push({ subject, messageId })),
        done,
      ),
  }).on('error', () => {});
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return {
    mails,
    port: server.server.address().port,
    close: () => new Promise((resolve) => server.close(resolve)),
  };
}

/** The shop's queues have fixed names, so the suites that use them take turns. */
async function deleteQueues(url) {
  const connection = await connect(url);
  const channel = await connection.createChannel();
  const waits = [1000, 2000].flatMap((base) =>
    Array.from({ length: 15 }, (_, n) => Math.min(base * 2 ** n, 3_600_000)),
  );
  const suffixes = ['', '.dead', ...[...new Set(waits)].map((ms) => `.retry.${ms}`)];
  for (const name of QUEUES)
    for (const suffix of suffixes) await channel.deleteQueue(name + suffix);
  await connection.close();
}

/** The same numbers from 0 to 1 for the same seed. */
export function seededRandom(seed) {
  return () => (seed = (seed * 48271) % 2147483647) / 2147483647;
}
