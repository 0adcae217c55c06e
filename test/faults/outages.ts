import { eventually } from 'nestjs-rookery/testing';
import { admin, order } from '../support/shopping.js';
import { isFull, onChannel, QUEUES, startCluster } from './cluster.js';
import { closeServers } from './servers/server-process.js';
import { ACTIONS, startLoad } from './steady-load.js';

/** The longest chain of the deadlines set below that one request can meet, with room to spare. */
const MAX_REQUEST_MS = 25_000;
const SLOW = 400_000;

const SIGNED_IN = ACTIONS.filter((name) => name !== 'catalog');

/** For each server: its check, the status of /health without it, and the actions that then fail. */
const OUTAGES = {
  PostgreSQL: { check: 'database', health: 503, fails: SIGNED_IN, mayFail: ['catalog'] },
  Redis: { check: 'redis', health: 503, fails: SIGNED_IN },
  RabbitMQ: { check: 'queue', health: 200, fails: [] },
  SMTP: { check: 'mail', health: 200, fails: [] },
  S3: { check: 'files', health: 503, fails: ['upload', 'download'] },
};

const FAULTS = isFull ? ['stop', 'kill', 'hang'] : ['stop'];

const isSuccess = ({ status }) => status === 200 || status === 201;

/** `startServers` gives, for each name above, `{ url, faults, restore, close }`. */
export function outages(startServers) {
  let servers, cluster, shops, load;

  async function healthOf(shop) {
    const response = await shop.visitor().get('/health');
    const failing = response.json('checks').filter(({ healthy }) => !healthy);
    return { status: response.status, failing: failing.map(({ name }) => name) };
  }

  async function countSessions(condition) {
    const where = `datname = current_database() AND ${condition}`;
    return (await cluster.rows(`SELECT 1 FROM pg_stat_activity WHERE ${where}`)).length;
  }

  const inspectQueue = (name) =>
    onChannel(servers.RabbitMQ.url, (channel) => channel.checkQueue(name));

  async function expectOutage({ check, health, fails, mayFail = [] }) {
    const failing = expect.arrayContaining([expect.stringContaining(check)]);
    await eventually(async () => {
      const reports = await Promise.all(shops.map(healthOf));
      expect(reports).toEqual(shops.map(() => ({ status: health, failing })));
    }, '40s');

    const isExpected = (answer) =>
      answer.status === 503
        ? [...fails, ...mayFail].includes(answer.name)
        : isSuccess(answer) && !fails.includes(answer.name);
    expect((await load.nextAnswers()).filter((answer) => !isExpected(answer))).toEqual([]);
  }

  async function expectRecovery() {
    await eventually(async () => {
      const reports = await Promise.all(shops.map(healthOf));
      expect(reports).toEqual(shops.map(() => ({ status: 200, failing: [] })));
    }, '60s');
    // Ready means ready, so there is no second try. Signing in needs scripts that Redis forgets.
    const [answers] = await Promise.all([load.nextAnswers(), ...shops.map(admin)]);
    expect(answers.filter((answer) => !isSuccess(answer))).toEqual([]);

    // Polling, and the other shop, would hide a listener or a consumer that has not come back.
    await eventually(async () => {
      expect(await countSessions("query LIKE 'LISTEN %'")).toBe(shops.length);
      for (const name of QUEUES) {
        expect(await inspectQueue(name)).toMatchObject({ consumerCount: shops.length });
      }
    }, '60s');
  }

  beforeAll(async () => {
    servers = await startServers();
    cluster = await startCluster({
      database: servers.PostgreSQL.url,
      redis: servers.Redis.url,
      amqp: servers.RabbitMQ.url,
      smtp: servers.SMTP,
    });
    const variables = {
      DATABASE_TIMEOUT: '3s',
      AMQP_URL: `${servers.RabbitMQ.url}?heartbeat=2`,
      MAIL_TIMEOUT: '3',
      STORAGE_URL: `s3://key:secret@files?endpoint=${servers.S3.url}&timeout=3s`,
    };
    shops = await Promise.all([cluster.startShop(variables), cluster.startShop(variables)]);
    load = await startLoad(shops, { pauseMs: 400 });
  }, SLOW);

  afterAll(async () => {
    try {
      await load?.stop();
      await cluster?.close();
    } finally {
      await Promise.all(Object.values(servers ?? {}).map((server) => server.close()));
      await closeServers();
    }
  }, SLOW);

  it.each(Object.keys(OUTAGES).flatMap((name) => FAULTS.map((fault) => [name, fault])))(
    'serves what it can through %s: %s, says so, and recovers',
    async (name, fault) => {
      try {
        await servers[name].faults[fault]();
        await expectOutage(OUTAGES[name]);
      } finally {
        await servers[name].restore();
      }
      await expectRecovery();
    },
    SLOW,
  );

  if (isFull) {
    it(
      'does the jobs that were being retried when RabbitMQ was killed',
      async () => {
        // Shipments fail for now, so their jobs go back and forth between broker and outbox.
        await cluster.rows('ALTER TABLE "Shipment" ADD CONSTRAINT closed CHECK (false) NOT VALID');
        try {
          await eventually(async () => {
            const where = "topic = 'queue-retry:shop.shipments'";
            const retries = await cluster.rows(`SELECT 1 FROM rookery_outbox WHERE ${where}`);
            expect(retries.length).toBeGreaterThan(2);
          }, '60s');
          await servers.RabbitMQ.faults.kill();
        } finally {
          await cluster.rows('ALTER TABLE "Shipment" DROP CONSTRAINT closed');
        }
        const due = [...load.orders];
        await servers.RabbitMQ.restore();
        await expectRecovery();
        await eventually(async () => {
          const shipments = await cluster.rows('SELECT "orderId" FROM "Shipment"');
          const shipped = new Set(shipments.map(({ orderId }) => orderId));
          expect(due.filter((id) => !shipped.has(id))).toEqual([]);
        }, '2m');
      },
      SLOW,
    );
  }

  it('answered every request in time, and stayed up', async () => {
    await load.stop();
    const isWrong = (answer) =>
      answer.ms > MAX_REQUEST_MS || !(isSuccess(answer) || answer.status === 503);
    expect(load.answers.filter(isWrong)).toEqual([]);
    expect(shops.map((shop) => shop.isRunning())).toEqual([true, true]);
  });

  it('drops no request in flight on SIGTERM', async () => {
    const client = load.clients[1];
    const product = await client.get('/api/products').json('items[0].id');
    // The row lock holds the orders inside their handlers while the signal arrives.
    const lock = cluster.rows(
      `SELECT 1 FROM "Product" WHERE id = '${product}' FOR UPDATE; SELECT pg_sleep(2)`,
    );
    await eventually(async () => expect(await countSessions("wait_event = 'PgSleep'")).toBe(1));
    const placing = Promise.all(
      Array.from({ length: 5 }, () => order(client, product).expectStatus(201).json('id')),
    );
    await eventually(async () =>
      expect(await countSessions("wait_event_type = 'Lock'")).toBeGreaterThanOrEqual(5),
    );

    const [code, ids] = await Promise.all([shops[1].stop('SIGTERM'), placing, lock]);
    load.orders.push(...ids);
    expect(code).toBe(0);
  });

  it(
    'has lost nothing that it acknowledged, and made one order of each purchase',
    async () => {
      const { paid, duplicateMails } = await cluster.audit(load.orders);
      expect([paid, load.unconfirmed]).toEqual([load.orders.length, []]);
      for (const { path, content } of load.files) {
        expect((await load.clients[0].get(path)).text).toBe(content);
      }
      const refused = load.answers.filter((answer) => !isSuccess(answer)).length;
      const slowest = Math.round(Math.max(...load.answers.map(({ ms }) => ms)));
      process.stderr.write(
        `Outages: ${load.answers.length} requests, ${refused} refused, the slowest ${slowest} ms; ` +
          `${paid} orders, ${load.files.length} files, ${duplicateMails} duplicate mails.\n`,
      );
    },
    SLOW,
  );
}
