// Needs TEST_POSTGRES_URL and TEST_REDIS_URL. Ten customers order at once, and the time runs until
// every listener, job and mail is done. To compare, set RELEASED_DIR to a built checkout of a
// release. ORDERS and ORDERS_ROUNDS set the size and the number of the rounds.
import assert from 'node:assert/strict';
import { execFileSync, spawn } from 'node:child_process';
import { randomBytes, randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { pathToFileURL } from 'node:url';
import { Redis } from 'ioredis';
import pg from 'pg';
import { median, report } from '../harness.mjs';
import { countingProxy } from '../support/counting-proxy.mjs';
import { need } from '../support/postgres-app.mjs';

const [server, redisUrl] = [need('TEST_POSTGRES_URL'), need('TEST_REDIS_URL')];
const ORDERS = Number(process.env.ORDERS ?? 500);
const ROUNDS = Number(process.env.ORDERS_ROUNDS ?? 3);
const CUSTOMERS = 10;

async function freePort() {
  const probe = createServer().listen(0, '127.0.0.1');
  await once(probe, 'listening');
  const { port } = probe.address();
  await new Promise((resolve) => probe.close(resolve));
  return port;
}

async function signIn(post) {
  const account = { email: `${randomUUID()}@example.com`, password: 'correct horse battery' };
  await post('/api/auth/register', { ...account, name: 'Ada' });
  const cookies = (await post('/api/auth/login', account)).headers.getSetCookie();
  return cookies.map((cookie) => cookie.split(';')[0]).join('; ');
}

async function startShop(cwd, isCounted) {
  const [admin, name] = [new pg.Client(server), `rookery_${randomBytes(6).toString('hex')}`];
  await admin.connect();
  await admin.query(`CREATE DATABASE ${name}`);
  const url = new URL(`/${name}`, server).href;
  const library = pathToFileURL(join(cwd, 'dist/libs/database/src/index.js'));
  const migrate = `await (await import('${library}')).migrateDatabase({ url: process.argv[1] })`;
  execFileSync(process.execPath, ['--input-type=module', '-e', migrate, url], { cwd });
  const proxy = isCounted ? await countingProxy(url) : undefined;
  const [folder, port] = [mkdtempSync(join(tmpdir(), 'rookery-orders-')), await freePort()];
  const env = {
    APP_ENV: 'development',
    APP_DEBUG: 'false',
    APP_NAME: name,
    APP_SECRET: randomUUID(),
    PORT: port,
    DATA_DIR: folder,
    DATABASE_URL: proxy?.url ?? url,
    REDIS_URL: redisUrl,
    SETTLE_AFTER: '1h',
  };
  const child = spawn(process.execPath, ['dist/apps/shop/src/main.js'], {
    cwd,
    env,
    stdio: ['ignore', 'ignore', 2],
  });
  const base = `http://127.0.0.1:${port}`;
  while (
    !(await fetch(`${base}/health`).then(
      ({ ok }) => ok,
      () => false,
    ))
  ) {
    assert.equal(child.exitCode, null, 'The shop did not start.');
    await setTimeout(200);
  }
  async function post(path, body, cookie = '') {
    const headers = { 'content-type': 'application/json', cookie };
    const response = await fetch(base + path, {
      method: 'POST',
      headers,
      body: JSON.stringify(body),
    });
    assert(response.ok, await response.text());
    return response;
  }
  const db = new pg.Client(url);
  await db.connect();
  const { rows: products } = await db.query('UPDATE "Product" SET stock = 1000000 RETURNING id');
  const customers = [];
  while (customers.length < CUSTOMERS) customers.push(await signIn(post));
  const isIdle = async () =>
    (await db.query("SELECT FROM rookery_outbox WHERE topic NOT LIKE 'recurring:%' LIMIT 1"))
      .rowCount === 0;
  const mails = () => readdirSync(folder, { recursive: true }).filter((it) => it.endsWith('.eml'));

  return {
    counts: proxy?.counts,
    /** Resolves to orders a second. */
    async order(count) {
      while (!(await isIdle())) await setTimeout(20);
      const [start, before] = [performance.now(), new Set(mails())];
      let left = count;
      const customer = async (cookie, index) => {
        const items = [{ productId: products[index % products.length].id, quantity: 1 }];
        while (left-- > 0) await post('/api/orders', { items, paymentToken: 'tok_ok' }, cookie);
      };
      await Promise.all(customers.map(customer));
      // The delayed job that checks each order is a part of its cost.
      await db.query(`UPDATE rookery_outbox SET available_at = now()
        WHERE available_at > now() + interval '30m'; NOTIFY rookery_outbox`);
      while (!(await isIdle())) await setTimeout(20);
      const rate = (count * 1000) / (performance.now() - start);
      assert.equal(mails().filter((mail) => !before.has(mail)).length, count);
      return rate;
    },
    async close() {
      child.kill();
      await Promise.all([once(child, 'exit'), db.end()]);
      proxy?.close();
      await admin.query(`DROP DATABASE ${name} WITH (FORCE)`).finally(() => admin.end());
      rmSync(folder, { recursive: true });
      const redis = new Redis(redisUrl);
      for await (const keys of redis.scanStream({ match: `${name}*` }))
        if (keys.length > 0) await redis.unlink(keys);
      redis.disconnect();
    },
  };
}

const shops = [
  ['this checkout', join(import.meta.dirname, '../..')],
  ['the release', process.env.RELEASED_DIR],
]
  .filter(([, folder]) => folder)
  .map(([name, folder]) => ({ name, folder, rates: [] }));

if (ROUNDS > 0) {
  for (const shop of shops) shop.running = await startShop(shop.folder, false);
  for (let round = -1; round < ROUNDS; round++) {
    for (const { running, rates } of round % 2 ? shops : shops.toReversed()) {
      const rate = await running.order(ORDERS);
      if (round >= 0) rates.push(rate);
    }
  }
  for (const { running } of shops) await running.close();
  report(
    'Orders in the shop, with their listeners, jobs and mail',
    shops.map(({ name, rates }, index) => {
      const row = { name, value: Math.round(median(rates)), unit: 'orders/s' };
      const ratio = median(shops[0].rates) / median(rates);
      return index === 0 ? row : { ...row, ratio, target: 1.5, met: ratio >= 1.5 };
    }),
  );
}

// Apart, since the proxy that counts would slow the shop.
const costs = [];
for (const { name, folder } of shops) {
  const shop = await startShop(folder, true);
  await shop.order(CUSTOMERS);
  const before = { ...shop.counts };
  await shop.order(ORDERS);
  for (const [unit, total] of Object.entries(shop.counts)) {
    costs.push({ name, value: Number(((total - before[unit]) / ORDERS).toFixed(1)), unit });
  }
  await shop.close();
}
report('For each order', costs);
