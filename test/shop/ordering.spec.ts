import { once } from 'node:events';
import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';
import { OutboxMonitor } from 'nestjs-rookery/database';
import { eventually, FakeClock } from 'nestjs-rookery/testing';
import { startSandbox } from '../../apps/payment-sandbox/src/index.js';
import { PrismaClient } from '../../apps/shop/src/database.js';
import { describeOnEachDatabase } from '../support/database.js';
import { temporaryFolder } from '../support/folders.js';
import { bootShop, migrated } from '../support/shop.js';
import { admin, customer, form, order, PNG, readMail } from '../support/shopping.js';

/** Stands between the shop and the sandbox. `meanwhile` runs after a charge and before its answer. */
async function startProvider() {
  const sandbox = await startSandbox();
  const server = createServer(async (request, response) => {
    const headers = { 'idempotency-key': request.headers['idempotency-key'] };
    const answer = await fetch(`${sandbox.url}/charges`, {
      method: 'POST',
      headers,
      body: JSON.stringify(await json(request)),
    });
    const body = await answer.text();
    const isLost = (await provider.meanwhile?.(headers['idempotency-key'])) === 'lose the answer';
    response
      .writeHead(isLost ? 500 : answer.status, { connection: 'close' })
      .end(isLost ? '' : body);
  });
  const listen = (port) => once(server.listen(port, '127.0.0.1'), 'listening');
  await listen(0);
  const { port } = server.address();
  const provider = {
    url: `http://127.0.0.1:${port}`,
    charges: async (id) =>
      (await (await fetch(`${sandbox.url}/charges`)).json()).items.filter(
        ({ reference }) => reference === id,
      ),
    stop: () => new Promise((resolve) => server.close(resolve)),
    restart: () => listen(port),
    close: () => Promise.all([provider.stop(), sandbox.close()]),
  };
  return provider;
}

describeOnEachDatabase('ordering', (newUrl) => {
  const clock = new FakeClock();
  let shop, provider, boss, ada, db;
  const product = (stock) =>
    boss.post('/api/products', { name: 'Perch', price: 250, stock }).expectStatus(201).json('id');
  const stockOf = async (id) =>
    (await shop.get('/api/products').json('items')).find((item) => item.id === id).stock;
  const idle = () =>
    eventually(async () =>
      expect(await shop.resolve(OutboxMonitor).counts()).toMatchObject({ active: 0, dead: 0 }),
    );
  /** Moves the clock on while `work` waits for it, as retries do. */
  const ticking = async (work) => {
    const timer = setInterval(() => clock.advance('100ms'), 20);
    return Promise.resolve(work).finally(() => clearInterval(timer));
  };

  beforeAll(async () => {
    provider = await startProvider();
    const env = {
      DATABASE_URL: await migrated(await newUrl()),
      PAYMENTS_URL: provider.url,
      DATA_DIR: temporaryFolder(),
      SETTLE_AFTER: '1m',
    };
    shop = await bootShop({ env, clock });
    [boss, ada, db] = [await admin(shop), await customer(shop), shop.resolve(PrismaClient)];
  });
  afterEach(() => (provider.meanwhile = undefined));
  afterAll(() => shop.close().then(provider.close));

  it('answers a declined payment with 422, the stock as before and no mail', async () => {
    const [id, eve] = [await product(5), await customer(shop, { 'accept-language': 'ar' })];
    await order(eve, id, 2, 'tok_declined')
      .expectProblem(422, 'ordering.payment_declined')
      .expectJson('detail', 'تم رفض الدفع.');
    await clock.advance('1m');
    await idle();
    expect(await stockOf(id)).toBe(5);
    await eve.get('/api/orders').expectJson('items', []);
    expect((await shop.get('/dev/mail.json').json()).filter(({ to }) => to === eve.email)).toEqual(
      [],
    );
  });

  it('sells the last unit to exactly one of twenty parallel orders', async () => {
    const id = await product(1);
    const responses = await Promise.all(Array.from({ length: 20 }, () => order(ada, id)));
    expect(responses.map(({ status }) => status).sort()).toEqual([201, ...Array(19).fill(409)]);
    expect(await stockOf(id)).toBe(0);
  });

  it('takes all items or none, adds up repeated ones, and never deadlocks on their order', async () => {
    const [a, b] = [await product(13), await product(10)];
    const buy = (...ids) =>
      ada.post('/api/orders', {
        items: ids.map((productId) => ({ productId, quantity: 1 })),
        paymentToken: 'tok_ok',
      });
    await Promise.all(
      Array.from({ length: 10 }, (_, n) => (n % 2 ? buy(a, b) : buy(b, a)).expectStatus(201)),
    );
    await buy(a, b).expectProblem(409, 'catalog.out_of_stock');
    await buy(a, crypto.randomUUID()).expectProblem(422, 'catalog.unknown_product');
    await ada
      .get(`/api/orders/${await buy(a, a).json('id')}`)
      .expectJson('items', [{ productId: a, name: 'Perch', price: 250, quantity: 2 }]);
    expect([await stockOf(a), await stockOf(b)]).toEqual([1, 0]);
  });

  it('has the order committed, and no transaction open, while the provider works', async () => {
    const id = await product(5);
    let seen;
    provider.meanwhile = async (key) => {
      // This would wait for the product's row, or for the one connection, if either were held.
      await boss.patch(`/api/products/${id}`, { price: 300 }).expectStatus(200);
      seen = await ada.get(`/api/orders/${key}`).json();
    };
    const placed = await order(ada, id).expectStatus(201).json('id');
    expect(seen).toMatchObject({ id: placed, status: 'pending', total: 250 });
  });

  it.each([
    ['tok_ok', 'paid', 3],
    ['tok_declined', 'cancelled', 5],
  ])(
    'settles an order with %s whose answer was lost, as %s, by its job',
    async (token, status, stock) => {
      const id = await product(5);
      provider.meanwhile = () => 'lose the answer';
      const placed = await ticking(order(ada, id, 2, token).expectStatus(202).json('id'));
      provider.meanwhile = undefined;
      await clock.advance('1m');
      await eventually(() => ada.get(`/api/orders/${placed}`).expectJson('status', status));
      await idle();
      await ada.post(`/api/orders/${placed}/attachments`, form('plan.png', PNG)).expectStatus(201);

      const paid = Number(status === 'paid');
      const where = { orderId: placed };
      expect([await stockOf(id), (await provider.charges(placed)).length]).toEqual([stock, 1]);
      expect([await db.sale.count({ where }), await db.shipment.count({ where })]).toEqual([
        paid,
        paid,
      ]);
      if (paid) await readMail(ada, ({ subject }) => subject.includes(placed));
    },
  );

  it('confirms an order once when its request and its job both get the answer', async () => {
    const id = await product(5);
    provider.meanwhile = async (key) => {
      provider.meanwhile = undefined;
      await clock.advance('1m');
      await eventually(() => ada.get(`/api/orders/${key}`).expectJson('status', 'paid'));
    };
    const orderId = await order(ada, id).expectStatus(201).json('id');
    await idle();
    expect(await db.sale.count({ where: { orderId } })).toBe(1);
  });

  it('gives the stock back, with 503, when the provider cannot be reached', async () => {
    const id = await product(5);
    await provider.stop();
    await ticking(order(ada, id).expectProblem(503, 'ordering.payments_unavailable'));
    await provider.restart();
    expect(await stockOf(id)).toBe(5);
  });

  describe('with an Idempotency-Key', () => {
    const answerOf = async (request) => {
      const response = await request;
      return [response.status, response.json('id')];
    };

    it('orders once for a request sent ten times at once, and again later', async () => {
      const [id, key] = [await product(2), crypto.randomUUID()];
      const send = () => answerOf(order(ada, id, 2, 'tok_ok', key));
      const answers = await Promise.all(Array.from({ length: 10 }, send));
      const [[, orderId]] = answers;
      expect(answers).toEqual(Array(10).fill([201, orderId]));

      const asked = [];
      provider.meanwhile = (reference) => asked.push(reference);
      expect([await send(), asked]).toEqual([[201, orderId], []]);
      await idle();
      expect([await stockOf(id), await db.sale.count({ where: { orderId } })]).toEqual([0, 1]);
    });

    it('orders each time without one, with another, or for another customer', async () => {
      const [id, key, eve] = [await product(5), crypto.randomUUID(), await customer(shop)];
      for (const [buyer, sent] of [[ada], [ada], [ada, key], [ada, `${key}2`], [eve, key]]) {
        await order(buyer, id, 1, 'tok_ok', sent).expectStatus(201);
      }
      expect(await stockOf(id)).toBe(0);
    });

    it('refuses it for another product, quantity or payment, even at the same moment', async () => {
      const [id, other, key] = [await product(5), await product(5), crypto.randomUUID()];
      const variants = [
        [id, 1, 'tok_ok'],
        [id, 2, 'tok_ok'],
        [other, 1, 'tok_ok'],
      ];
      const responses = await Promise.all(variants.map((args) => order(ada, ...args, key)));
      expect(responses.map(({ status }) => status).sort()).toEqual([201, 422, 422]);

      const [bought, quantity] = variants[responses.findIndex(({ status }) => status === 201)];
      await order(ada, bought, quantity, 'tok_other', key).expectProblem(
        422,
        'ordering.key_reused',
      );
      expect((await stockOf(id)) + (await stockOf(other))).toBe(10 - quantity);
    });

    it('repeats a refusal to pay, and releases the stock once', async () => {
      const [id, key] = [await product(5), crypto.randomUUID()];
      const send = () =>
        order(ada, id, 2, 'tok_declined', key).expectProblem(422, 'ordering.payment_declined');
      await Promise.all([send(), send()]);
      await send();
      const stored = await db.orderItem.count({ where: { productId: id } });
      expect([await stockOf(id), stored]).toEqual([5, 1]);
    });

    it('finishes an order whose answer was lost, without waiting for its job', async () => {
      const [id, key] = [await product(5), crypto.randomUUID()];
      provider.meanwhile = () => 'lose the answer';
      const placed = await ticking(order(ada, id, 1, 'tok_ok', key).expectStatus(202).json('id'));
      provider.meanwhile = undefined;
      expect(await answerOf(order(ada, id, 1, 'tok_ok', key))).toEqual([201, placed]);
      expect(await stockOf(id)).toBe(4);
    });

    it('does not cancel a charged order when its repeat cannot reach the provider', async () => {
      const [id, key] = [await product(5), crypto.randomUUID()];
      const send = () => ticking(answerOf(order(ada, id, 1, 'tok_ok', key)));
      provider.meanwhile = () => 'lose the answer';
      const [, placed] = await send();
      provider.meanwhile = undefined;
      await provider.stop();
      const repeated = await send().finally(provider.restart);
      expect(repeated).toEqual([202, placed]);
      await clock.advance('1m');
      await eventually(() => ada.get(`/api/orders/${placed}`).expectJson('status', 'paid'));
    });

    it('leaves it free after an attempt that charged nothing', async () => {
      const [id, key] = [await product(0), crypto.randomUUID()];
      const send = () => order(ada, id, 1, 'tok_ok', key);
      await send().expectProblem(409, 'catalog.out_of_stock');
      await boss.patch(`/api/products/${id}`, { stock: 1 }).expectStatus(200);
      await provider.stop();
      await ticking(send().expectProblem(503, 'ordering.payments_unavailable'));
      await provider.restart();
      await send().expectStatus(201);
    });

    it('takes up to 255 visible ASCII characters', async () => {
      const id = await product(1);
      for (const key of ['', 'two words', 'schlüssel', 'k'.repeat(256)]) {
        await order(ada, id, 1, 'tok_ok', key).expectProblem(400, 'ordering.invalid_key');
      }
      await order(ada, id, 1, 'tok_ok', 'k'.repeat(255)).expectStatus(201);
    });
  });

  it("answers another's order exactly as one that does not exist", async () => {
    const [mine, eve] = [await order(ada, await product(1)).json('id'), await customer(shop)];
    const answers = async (id) => {
      const path = `/api/orders/${id}`;
      const all = [
        await eve.get(path),
        await eve.get(`${path}/attachments/${crypto.randomUUID()}`),
        await eve.post(`${path}/attachments`, form('plan.png', PNG)),
      ];
      return all.map((it) => ({ ...it.json(), requestId: undefined }));
    };
    expect(await answers(mine)).toEqual(await answers(crypto.randomUUID()));
  });

  it("keeps one user from another's order and attachment", async () => {
    const id = await product(5);
    const [mine, eve] = [await order(ada, id).json('id'), await customer(shop)];
    const hers = await order(eve, id).json('id');
    const file = await ada
      .post(`/api/orders/${mine}/attachments`, form('plan.png', PNG))
      .expectStatus(201)
      .json('id');

    for (const path of [
      mine,
      `${mine}/attachments/${file}`,
      `${hers}/attachments/${file}`,
      'x%00',
    ]) {
      await eve.get(`/api/orders/${path}`).expectProblem(404);
      await shop.get(`/api/orders/${path}`).expectProblem(401);
    }
    await eve.post(`/api/orders/${mine}/attachments`, form('plan.png', PNG)).expectProblem(404);
    expect((await eve.get('/api/orders').json('items')).map((item) => item.id)).toEqual([hers]);
    expect((await ada.get(`/api/orders/${mine}/attachments/${file}`)).bytes).toEqual(PNG);
  });

  it('checks what is attached', async () => {
    const path = `/api/orders/${await order(ada, await product(1)).json('id')}/attachments`;
    const csv = (bytes) => form('a.csv', 'a,b\n'.repeat(bytes / 4));
    await ada.post(path, csv(5 * 1024 ** 2)).expectStatus(201);
    await ada.post(path, csv(5 * 1024 ** 2 + 4)).expectProblem(413);
    for (const wrong of [form('a.png', 'only text'), form('a.html', '<p>'), new FormData()]) {
      expect([400, 415]).toContain((await ada.post(path, wrong)).status);
    }
  });

  it.each([
    [{}, 'items'],
    [{ items: [] }, 'items'],
    [{ items: [null] }, 'items[0]'],
    [{ items: [{ productId: 'x', quantity: 1 }] }, 'items[0].productId'],
    ...[0, -1, 1.5, '2', 1e10].map((quantity) => [
      { items: [{ productId: crypto.randomUUID(), quantity }] },
      'items[0].quantity',
    ]),
  ])('refuses the order %j', async (body, path) => {
    await ada
      .post('/api/orders', { ...body, paymentToken: 'tok_ok' })
      .expectProblem(400)
      .expectJson('errors[0].path', path);
  });
});
