import { setTimeout } from 'node:timers/promises';
import { TestClient } from 'nestjs-rookery/testing';
import { customer, form, order } from '../support/shopping.js';

/** Browses, orders, uploads and downloads on each shop until it is stopped, and keeps the record. */
export async function startLoad(shops, { pauseMs = 150 } = {}) {
  const buyer = await customer(shops[0]);
  const cookie = [...buyer.cookies].map((pair) => pair.join('=')).join('; ');
  const products = await buyer.get('/api/products').json('items');
  const first = await order(buyer, products[0].id).expectStatus(201).json('id');
  const load = {
    answers: [],
    orders: [first],
    files: [],
    clients: shops.map(({ url }) => new TestClient(url, { cookie })),
  };
  let [turn, isStopped] = [0, false];

  const actions = {
    catalog: (client) => client.get('/api/products'),
    me: (client) => client.get('/api/me'),
    async order(client) {
      const response = await order(client, products[turn++ % products.length].id);
      if (response.status === 201) load.orders.push(response.json('id'));
      return response;
    },
    async upload(client) {
      const content = `turn,${turn++}\n`;
      const response = await client.post(
        `/api/orders/${first}/attachments`,
        form('note.csv', content),
      );
      if (response.status === 201)
        load.files.push({
          path: `/api/orders/${first}/attachments/${response.json('id')}`,
          content,
        });
      return response;
    },
    download: (client) => client.get(load.files.at(-1)?.path ?? '/api/me'),
  };

  const loops = load.clients.flatMap((client) =>
    Object.entries(actions).map(async ([name, act]) => {
      while (!isStopped) {
        const start = performance.now();
        const { status } = await Promise.resolve(act(client)).catch((error) => ({
          status: error.cause?.code ?? error.message,
        }));
        load.answers.push({ name, status, start, ms: performance.now() - start });
        await setTimeout(pauseMs);
      }
    }),
  );
  return Object.assign(load, {
    names: Object.keys(actions),
    stop: () => ((isStopped = true), Promise.all(loops)),
  });
}
