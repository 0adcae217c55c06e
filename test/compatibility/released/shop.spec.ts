import { readFileSync, realpathSync } from 'node:fs';
import { join } from 'node:path';
import { jest } from '@jest/globals';
import { eventually } from 'nestjs-rookery/testing';
import { administer, createPostgresDatabase } from '../../support/database.js';
import { temporaryFolder } from '../../support/folders.js';
import { root } from '../../support/package.js';
import { describeWithServer, freePort } from '../../support/servers.js';
import { admin, customer, form, order, PASSWORD, PNG, readMail } from '../../support/shopping.js';
import { checkOutReleasedShop } from './released-shop.js';

const CSV = 'part,count\nperch,2\n';
const KEY = 'the-key-of-the-first-order';
const TABLES = `SELECT
  (SELECT array_agg(migration_name::text ORDER BY migration_name) FROM _prisma_migrations) AS migrations,
  (SELECT array_agg(id) FROM rookery_outbox) AS waiting,
  (SELECT array_agg(DISTINCT split_part(topic, ':', 1)) FROM rookery_outbox) AS kinds,
  (SELECT array_agg("orderId") FROM "Sale") AS sales,
  (SELECT array_agg("orderId") FROM "Shipment") AS shipments`;

jest.setTimeout(240_000);

let app;
beforeAll(async () => (app = await checkOutReleasedShop()));

/** What the tables hold, read without Rookery while the shop is stopped. */
async function readTables({ DATABASE_URL, DATA_DIR }) {
  if (DATABASE_URL) return (await administer(DATABASE_URL, TABLES))[0];
  const { PGlite } = await import('@electric-sql/pglite');
  const database = await PGlite.create(join(DATA_DIR, 'database/pgdata'));
  return (await database.query(TABLES).finally(() => database.close())).rows[0];
}

// What the first suite keeps of each database, the last one looks for.
const stores = { embedded: {}, postgres: {} };

function describeOnEachStore(name, suite) {
  describe(`${name}, on the embedded database`, () => suite(stores.embedded));
  describeWithServer('TEST_POSTGRES_URL', `${name}, on PostgreSQL`, (server) =>
    suite(stores.postgres, server),
  );
}

it('has the PGlite of the release, so that the data folder is one that it wrote', () => {
  const path = 'node_modules/@electric-sql/pglite';
  const { version } = JSON.parse(readFileSync(join(root, path, 'package.json'), 'utf8'));
  // After an upgrade of PGlite, install the released version under an alias and link it to `release`.
  expect(version).toBe(app.lockedPackages[path].version);
});

describeOnEachStore('the released shop with its own libraries', (kept, server) => {
  it('stores users, sessions, orders and files, and leaves its background work', async () => {
    expect(await app.rookery()).not.toBe(realpathSync(root));
    const PORT = String(await freePort());
    const variables = { PORT, DATA_DIR: temporaryFolder(), SETTLE_AFTER: '1s' };
    if (server) {
      variables.DATABASE_URL = await createPostgresDatabase(server);
      await app.migrate(variables);
    }
    const shop = await app.start({ ...variables, ROOKERY_TAKE_WORK: 'false' });
    const [ada, bob] = [await customer(shop, { 'accept-language': 'de' }), await customer(shop)];
    const product = await ada.get('/api/products').json('items[0].id');
    const owner = await admin(shop);
    await owner.put(`/api/products/${product}/picture`, form('rook.png', PNG)).expectStatus(200);
    const id = await order(ada, product, 3, 'tok_ok', KEY).expectStatus(201).json('id');
    const file = await ada
      .post(`/api/orders/${id}/attachments`, form('Maße.csv', CSV))
      .expectStatus(201)
      .json('id');
    await bob.post('/api/auth/forgot-password', { email: bob.email }).expectStatus(202);
    await ada.get('/dev/mail.json').expectJson('', []);
    const orders = await ada.get('/api/orders').expectStatus(200).json();
    expect(orders.items).toMatchObject([{ id, status: 'paid', attachments: [{ id: file }] }]);
    expect(await shop.stop()).toBe(0);

    const tables = await readTables(variables);
    expect(tables).toMatchObject({ sales: null, shipments: null });
    expect(tables.kinds.sort()).toEqual(['event', 'mail', 'queue']);
    Object.assign(kept, { variables, ada, bob, product, id, file, orders, tables });
  });
});

describe('the upgrade', () => {
  it("compiles the released shop against today's declarations", async () => {
    await app.upgrade();
    expect(await app.rookery()).toBe(realpathSync(root));
  });
});

describeOnEachStore("the released shop with today's libraries", (kept) => {
  let shop;
  beforeAll(async () => {
    if (!kept.variables) throw new Error('The released shop has stored nothing. See above.');
    shop = await app.start(kept.variables);
  });

  it('takes the old cookie, and the old password', async () => {
    const { ada } = kept;
    await ada.get('/api/me').expectStatus(200).expectJson('email', ada.email);
    const credentials = { email: ada.email, password: PASSWORD };
    await shop.visitor().post('/api/auth/login', credentials).expectStatus(200);
  });

  it('has the old orders and files', async () => {
    const { ada, id, file, product, orders } = kept;
    expect(await ada.get('/api/orders').json()).toEqual(orders);
    expect((await ada.get(`/orders/${id}`).expectStatus(200)).text).toContain('Maße.csv');
    expect((await ada.get(`/api/orders/${id}/attachments/${file}`)).text).toBe(CSV);
    expect((await ada.get(`/api/products/${product}/picture`)).bytes).toEqual(PNG);
    await order(ada, product, 3, 'tok_ok', KEY).expectJson('id', id);
  });

  it('delivers the event that waited, in the language of its request', async () => {
    const { ada, id } = kept;
    const mail = await readMail(ada, ({ to }) => to === ada.email);
    expect(mail.subject).toBe(`Ihre Bestellung ${id}`);
  });

  it('sends the mail that waited, and takes the link in it', async () => {
    const { bob } = kept;
    const { text } = await readMail(bob, ({ to }) => to === bob.email);
    const [, token] = /token=([\w-]+)/.exec(text);
    const reset = { token, password: 'a new and longer password' };
    await shop.visitor().post('/api/auth/reset-password', reset).expectStatus(204);
    await bob.get('/api/me').expectProblem(401);
  });

  it('takes a new order', async () => {
    const { ada, product } = kept;
    const id = await order(ada, product, 2).expectStatus(201).json('id');
    await readMail(ada, ({ subject }) => subject === `Ihre Bestellung ${id}`);
    await eventually(() => ada.get('/api/products').expectJson('items[0].stock', 995));
  });

  it('has done each waiting job once, with no error and no migration', async () => {
    expect(await shop.stop()).toBe(0);
    expect(shop.output).not.toMatch(/\bERROR\b/);
    const { migrations, waiting, sales, shipments } = await readTables(kept.variables);
    expect(migrations).toEqual(kept.tables.migrations);
    expect(kept.tables.waiting.filter((id) => waiting?.includes(id))).toEqual([]);
    for (const rows of [sales, shipments]) {
      expect(rows.filter((id) => id === kept.id)).toHaveLength(1);
    }
  });
});
