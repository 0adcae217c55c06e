import assert from 'node:assert/strict';
import { execFileSync, spawn } from 'node:child_process';
import { randomBytes, randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { Redis } from 'ioredis';
import pg from 'pg';
import { Pool } from 'undici';
import { startMailSink } from './mail-sink.mjs';

const AT_ONCE = 10;
const MIGRATE = `const { migrateDatabase } = await import('./dist/libs/database/src/index.js');
  await migrateDatabase({ url: process.argv[1] });`;

/** The shop that is built in `folder`, on a database of its own, which it reaches by `reach(url)`. */
export async function startShop(folder, { server, variables, reach = async (url) => url }) {
  const name = `rookery_${randomBytes(6).toString('hex')}`;
  const url = new URL(`/${name}`, server).href;
  const [admin, db] = [new pg.Client(server), new pg.Client(url)];
  await admin.connect();
  await admin.query(`CREATE DATABASE ${name}`);
  execFileSync(process.execPath, ['--input-type=module', '-e', MIGRATE, url], { cwd: folder });
  await db.connect();

  const [mail, port] = [await startMailSink(), await freePort()];
  const data = mkdtempSync(join(tmpdir(), 'rookery-bench-'));
  const child = spawn(process.execPath, ['dist/apps/shop/src/main.js'], {
    cwd: folder,
    stdio: ['ignore', 'ignore', 'inherit'],
    env: {
      ...variables,
      APP_ENV: 'development',
      APP_DEBUG: 'false',
      APP_NAME: name,
      PORT: port,
      DATA_DIR: data,
      DATABASE_URL: await reach(url),
      MAIL_HOST: '127.0.0.1',
      MAIL_PORT: mail.port,
      MAIL_ENCRYPTION: 'none',
    },
  });
  const exited = once(child, 'exit');
  const http = new Pool(`http://127.0.0.1:${port}`, { connections: AT_ONCE });
  const close = async () => {
    await http.close();
    child.kill();
    await Promise.all([exited, db.end()]);
    await admin.query(`DROP DATABASE ${name} WITH (FORCE)`);
    await admin.end();
    rmSync(data, { recursive: true });
    await deleteKeys(variables.REDIS_URL, name);
  };
  try {
    const isUp = () => send(http, 'GET', '/health').then(({ status }) => status === 200);
    await until(() => isUp().catch(() => false));
    return { close, placeOrders: await customerOf(http, db, mail) };
  } catch (error) {
    await close();
    throw error;
  }
}

async function customerOf(http, db, mail) {
  const account = { email: 'ada@example.com', password: 'correct horse battery' };
  await send(http, 'POST', '/api/auth/register', { ...account, name: 'Ada' });
  const { headers } = await send(http, 'POST', '/api/auth/login', account);
  const cookie = [headers['set-cookie']].flat().map((line) => line.split(';')[0]);
  const { rows: products } = await db.query('UPDATE "Product" SET stock = 1000000 RETURNING id');
  let placed = 0;

  /** Resolves when every order has its mail, sale and shipment, and its settlement job has run. */
  return async (count) => {
    const total = placed + count;
    const buy = async () => {
      while (placed < total) {
        const items = [{ productId: products[placed++ % products.length].id, quantity: 1 }];
        const more = { cookie: cookie.join('; '), 'idempotency-key': randomUUID() };
        const order = { items, paymentToken: 'tok_ok' };
        assert.equal((await send(http, 'POST', '/api/orders', order, more)).status, 201);
      }
    };
    await Promise.all(Array.from({ length: AT_ONCE }, buy));
    // The settlement jobs are work too, but the wait for them is not.
    await db.query(`UPDATE rookery_outbox SET available_at = now() - interval '1 second'
      WHERE topic = 'queue:shop.settlements' AND claim IS NULL; NOTIFY rookery_outbox`);
    await until(async () => !(await db.query('SELECT 1 FROM rookery_outbox LIMIT 1')).rowCount);
    const { rows } = await db.query(`SELECT (SELECT count(*) FROM "Sale")::int AS sales,
      (SELECT count(*) FROM "Shipment")::int AS shipments`);
    const done = { ...rows[0], mails: mail.orders };
    assert.deepEqual(done, { sales: total, shipments: total, mails: total });
  };
}

async function send(http, method, path, body, more = {}) {
  const headers = { 'content-type': 'application/json', ...more };
  const answer = await http.request({ method, path, headers, body: JSON.stringify(body) });
  await answer.body.dump();
  return { status: answer.statusCode, headers: answer.headers };
}

async function deleteKeys(url, prefix) {
  const redis = new Redis(url);
  for await (const keys of redis.scanStream({ match: `${prefix}*`, count: 1000 })) {
    if (keys.length > 0) await redis.unlink(keys);
  }
  redis.disconnect();
}

async function until(isDone) {
  const deadline = performance.now() + 120_000;
  while (!(await isDone())) {
    assert.ok(performance.now() < deadline, 'The shop did not get there in two minutes.');
    await setTimeout(20);
  }
}

async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await new Promise((resolve) => server.close(resolve));
  return port;
}
