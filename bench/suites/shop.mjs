// BENCH_ORDERS and BENCH_ROUNDS set the size and the number of the rounds. BENCH_RELEASED names a
// built checkout to compare with; without it the released commit is built into var/bench.
import { startSandbox } from '../../dist/apps/payment-sandbox/src/index.js';
import { root } from '../../scripts/workspace.mjs';
import { median, ratioOf, report } from '../harness.mjs';
import { countingProxy } from '../support/counting-proxy.mjs';
import { need } from '../support/postgres-app.mjs';
import { buildReleased, RELEASED } from '../support/released-shop.mjs';
import { startShop } from '../support/shop-under-load.mjs';

const ORDERS = Number(process.env.BENCH_ORDERS ?? 500);
const ROUNDS = Number(process.env.BENCH_ROUNDS ?? 5);
const TARGET = 1.5;

const [server, redis] = [need('TEST_POSTGRES_URL'), need('TEST_REDIS_URL')];
const released = await buildReleased();
if (!released) {
  console.log(`\nSkipped: this benchmark needs the commit ${RELEASED} in git's history.`);
  process.exit(0);
}
const folders = { Rookery: root, [`Commit ${RELEASED}`]: released };
const sandbox = await startSandbox();
const variables = { REDIS_URL: redis, PAYMENTS_URL: sandbox.url };

await measureRates();
await countStatements();
await sandbox.close();

async function measureRates() {
  const shops = [];
  try {
    for (const [name, folder] of Object.entries(folders)) {
      shops.push({ name, rates: [], ...(await startShop(folder, { server, variables })) });
    }
    for (let round = -1; round < ROUNDS; round++) {
      for (const shop of round % 2 ? shops.toReversed() : shops) {
        const start = performance.now();
        await shop.placeOrders(ORDERS);
        if (round >= 0) shop.rates.push((ORDERS * 1000) / (performance.now() - start));
      }
    }
  } finally {
    for (const shop of shops) await shop.close();
  }
  const [ours, theirs] = shops.map(({ rates }) => median(rates));
  const ratio = ratioOf(shops[0].rates, shops[1].rates);
  report('Orders with their listeners, jobs and mail, 10 at once', [
    { name: shops[0].name, value: Math.round(ours), unit: 'orders/s' },
    {
      ...{ name: shops[1].name, value: Math.round(theirs), unit: 'orders/s' },
      ...{ ratio, target: TARGET, met: ratio >= TARGET },
    },
  ]);
}

// Apart from the rates, since the proxy takes time of its own.
async function countStatements() {
  const rows = [];
  for (const [name, folder] of Object.entries(folders)) {
    let proxy;
    const reach = async (url) => (proxy = await countingProxy(url)).url;
    const shop = await startShop(folder, { server, variables, reach });
    try {
      const before = { ...proxy.counts };
      await shop.placeOrders(ORDERS);
      for (const unit of ['statements', 'commits']) {
        const value = Math.round(((proxy.counts[unit] - before[unit]) / ORDERS) * 10) / 10;
        rows.push({ name, value, unit });
      }
    } finally {
      await shop.close();
      proxy.close();
    }
  }
  report('What PostgreSQL does for each order', rows);
}
