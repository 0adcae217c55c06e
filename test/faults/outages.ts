import { Redis } from 'ioredis';
import { eventually } from 'nestjs-rookery/testing';
import { startS3 } from '../../libs/file/test/s3-server.js';
import { startShop } from '../support/shop-process.js';
import { order } from '../support/shopping.js';
import { startProxy } from '../support/tcp-proxy.js';
import { isFull, startCluster } from './cluster.js';
import { startLoad } from './steady-load.js';

/** The longest chain of the deadlines set below that one request can meet, with room to spare. */
const LONGEST_REQUEST_MS = 25_000;

/** For each server: its health check, whether the shop is ready without it, and what still works. */
const SERVERS = {
  PostgreSQL: { check: 'database', ready: false, works: [] },
  Redis: { check: 'redis', ready: false, works: ['catalog'] },
  RabbitMQ: {
    check: 'queue',
    ready: true,
    works: ['catalog', 'me', 'order', 'upload', 'download'],
  },
  SMTP: { check: 'mail', ready: true, works: ['catalog', 'me', 'order', 'upload', 'download'] },
  S3: { check: 'files', ready: false, works: ['catalog', 'me', 'order'] },
};

export function outages(postgres, amqp, redis) {
  let cluster, s3, proxies, shops, load;
  const health = (shop) => shop.visitor().get('/health');

  /** Waits until each action has been answered twice from now on, and returns those answers. */
  async function nextAnswers() {
    const from = performance.now();
    return eventually(() => {
      const answers = load.answers.filter(({ start }) => start >= from);
      for (const name of load.names)
        expect(answers.filter((answer) => answer.name === name).length).toBeGreaterThan(1);
      return answers;
    }, '60s');
  }

  beforeAll(async () => {
    [cluster, s3] = [await startCluster(postgres, amqp), await startS3()];
    proxies = {
      PostgreSQL: await startProxy(cluster.variables.DATABASE_URL, 5432),
      Redis: await startProxy(redis, 6379),
      RabbitMQ: await startProxy(amqp, 5672),
      SMTP: await startProxy(`smtp://127.0.0.1:${cluster.variables.MAIL_PORT}`),
      S3: await startProxy(s3.endpoint),
    };
    const variables = {
      ...cluster.variables,
      DATABASE_URL: proxies.PostgreSQL.url,
      DATABASE_TIMEOUT: '3s',
      REDIS_URL: proxies.Redis.url,
      AMQP_URL: `${proxies.RabbitMQ.url}?heartbeat=2`,
      MAIL_PORT: String(proxies.SMTP.port),
      MAIL_TIMEOUT: '3',
      STORAGE_URL: s3.url('', '&timeout=3s', proxies.S3.url),
    };
    shops = [await startShop(variables), await startShop(variables)];
    load = await startLoad(shops, { pauseMs: 400 });
  }, 240_000);

  afterAll(async () => {
    await load?.stop();
    await Promise.all(shops.map((shop) => shop.stop()));
    await Promise.all([
      ...Object.values(proxies).map((proxy) => proxy.stop()),
      s3.stop(),
      cluster.close(),
    ]);
    const client = new Redis(redis);
    for await (const keys of client.scanStream({ match: `${cluster.variables.APP_NAME}*` })) {
      if (keys.length > 0) await client.unlink(keys);
    }
    await client.quit();
  });

  const faults = Object.keys(SERVERS).flatMap((server) =>
    (isFull ? ['stop', 'silence'] : ['stop']).map((fault) => [server, fault]),
  );

  it.each(faults)(
    'serves what it can through %s: %s, says so, and recovers',
    async (server, fault) => {
      const { check, ready, works } = SERVERS[server];
      await proxies[server][fault]();
      try {
        await eventually(async () => {
          for (const response of await Promise.all(shops.map(health))) {
            const failing = response
              .json('checks')
              .filter(({ healthy }) => !healthy)
              .map(({ name }) => name);
            expect([response.status, failing]).toEqual([
              ready ? 200 : 503,
              expect.arrayContaining([expect.stringContaining(check)]),
            ]);
          }
        }, '40s');
        for (const { name, status } of await nextAnswers()) {
          const allowed = works.includes(name) ? [200, 201] : [200, 503, 504];
          expect({ name, status }).toEqual({
            name,
            status: allowed.includes(status) ? status : allowed,
          });
        }
      } finally {
        await proxies[server].restore();
      }
      await eventually(async () => {
        for (const shop of shops)
          expect((await health(shop).json('checks')).filter(({ healthy }) => !healthy)).toEqual([]);
        expect(
          (await nextAnswers()).filter(({ status }) => status !== 200 && status !== 201),
        ).toEqual([]);
      }, '60s');
    },
    240_000,
  );

  it('answered every request in time, and stayed up', async () => {
    await load.stop();
    expect(
      load.answers.filter(
        ({ ms, status }) => ms > LONGEST_REQUEST_MS || typeof status !== 'number' || status === 500,
      ),
    ).toEqual([]);
    expect(shops.map((shop) => shop.isRunning())).toEqual([true, true]);
  });

  it('drops no request in flight on SIGTERM', async () => {
    const product = await load.clients[1].get('/api/products').json('items[0].id');
    const before = (await cluster.rows('SELECT 1 FROM "Order"')).length;
    // The row lock holds the orders inside their handlers while the signal arrives.
    const lock = cluster.rows(
      `SELECT 1 FROM "Product" WHERE id = '${product}' FOR UPDATE; SELECT pg_sleep(2)`,
    );
    const activity = async (condition) =>
      (
        await cluster.rows(
          `SELECT 1 FROM pg_stat_activity WHERE datname = current_database() AND ${condition}`,
        )
      ).length;
    await eventually(async () => expect(await activity("wait_event = 'PgSleep'")).toBe(1));
    const placing = Promise.all(
      Array.from({ length: 5 }, () => order(load.clients[1], product).expectStatus(201).json('id')),
    );
    await eventually(async () =>
      expect(await activity("wait_event_type = 'Lock'")).toBeGreaterThanOrEqual(5),
    );

    const [code, ids] = await Promise.all([shops[1].stop('SIGTERM'), placing, lock]);
    load.orders.push(...ids);
    expect([code, (await cluster.rows('SELECT 1 FROM "Order"')).length]).toEqual([0, before + 5]);
  });

  it('has lost nothing that it acknowledged', async () => {
    await cluster.audit(load.orders);
    expect(load.files.length).toBeGreaterThan(0);
    for (const { path, content } of load.files)
      expect((await load.clients[0].get(path)).text).toBe(content);
  }, 300_000);
}
