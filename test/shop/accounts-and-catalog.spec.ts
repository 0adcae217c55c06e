import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import { FileStorage } from 'nestjs-rookery/file';
import { eventually, FakeClock } from 'nestjs-rookery/testing';
import { PrismaClient } from '../../apps/shop/src/database.js';
import { ListOrders } from '../../apps/shop/src/domains/ordering/use-cases/list-orders.js';
import { temporaryFolder } from '../support/folders.js';
import { expectValidOpenApi } from '../support/openapi.js';
import { bootShop } from '../support/shop.js';
import { admin, customer, form, PASSWORD, PNG, readMail } from '../support/shopping.js';

let shop;
beforeAll(async () => {
  const broken = { execute: () => Promise.reject(new Error('The cellar is flooded.')) };
  shop = await bootShop({
    env: { DATA_DIR: temporaryFolder() },
    overrides: [[ListOrders, broken]],
  });
});
afterAll(() => shop.close());

describe('accounts', () => {
  const register = (details) =>
    shop.post('/api/auth/register', {
      email: 'ada@example.com',
      password: PASSWORD,
      name: 'Ada',
      ...details,
    });
  const tokenFor = async (visitor, subject) => {
    const mail = await readMail(
      visitor,
      (other) => other.to === visitor.email && other.subject === subject,
    );
    return new URL(/http\S+/.exec(mail.text)[0]).searchParams.get('token');
  };

  it('give an address to one of several who ask at once, whatever its case', async () => {
    const responses = await Promise.all(
      ['ada@example.com', 'ADA@example.com', 'Ada@Example.com'].map((email) =>
        register({ email, roles: ['admin'] }),
      ),
    );
    expect(responses.map(({ status }) => status).sort()).toEqual([201, 409, 409]);
    expect(
      await shop.resolve(PrismaClient).account.findMany({ where: { email: 'ada@example.com' } }),
    ).toMatchObject([{ roles: [] }]);
  });

  it.each([
    { email: 'ada' },
    { password: 'short' },
    { name: ' ' },
    { name: 'A\0' },
    { locale: 'xx' },
  ])('refuse %j', async (details) => {
    await register(details)
      .expectProblem(400)
      .expectJson('errors[0].path', Object.keys(details)[0]);
  });

  it('refuse a wrong password and an unknown address alike', async () => {
    for (const email of ['ada@example.com', 'nobody@example.com']) {
      await shop
        .post('/api/auth/login', { email, password: 'not the one' })
        .expectProblem(401, 'auth.invalid_credentials');
    }
  });

  it('speak the language chosen at registration after each sign-in', async () => {
    const visitor = await customer(shop, { 'accept-language': 'de' }, { locale: 'ar' });
    await visitor
      .get('/api/me')
      .expectJson('greeting', 'مرحبًا، Ada!')
      .expectHeader('content-language', 'ar');
  });

  it('reset a password by a link that works once and ends the sessions', async () => {
    const ada = await customer(shop);
    for (const email of ['nobody@example.com', ada.email])
      await shop.post('/api/auth/forgot-password', { email }).expectStatus(202);
    const reset = { token: await tokenFor(ada, 'Reset your password'), password: 'a new password' };
    await shop.post('/api/auth/reset-password', reset).expectStatus(204);
    await shop.post('/api/auth/reset-password', reset).expectProblem(400);
    await ada.get('/api/me').expectProblem(401);
    await ada.post('/api/auth/login', { email: ada.email, password: PASSWORD }).expectProblem(401);
    await ada
      .post('/api/auth/login', { email: ada.email, password: reset.password })
      .expectStatus(200);
  });

  it('confirm an address by a link', async () => {
    const ada = await customer(shop);
    await ada.post('/api/auth/request-confirmation').expectStatus(202);
    const token = await tokenFor(ada, 'Confirm your address');
    await shop
      .post('/api/auth/reset-password', { token, password: 'a new password' })
      .expectProblem(400);
    await shop.post('/api/auth/confirm-address', { token }).expectStatus(204);
    const { confirmedAt } = await shop
      .resolve(PrismaClient)
      .account.findUnique({ where: { email: ada.email } });
    expect(confirmedAt).not.toBeNull();
  });
});

describe('the catalog', () => {
  const perch = { name: 'Perch', price: 250, stock: 3 };
  const listed = async (id) =>
    (await shop.get('/api/products').json('items')).find((item) => item.id === id);

  it('is cached, and refreshed when an admin changes it', async () => {
    const boss = await admin(shop);
    await shop.get('/api/products');
    await shop.get('/api/products').expectHeader('x-cache', 'HIT');
    const id = await boss.post('/api/products', perch).expectStatus(201).json('id');
    expect(await listed(id)).toEqual({ id, ...perch });
    await boss.patch(`/api/products/${id}`, { price: 300 }).expectStatus(200);
    await boss.patch(`/api/products/${id}`, { price: null }).expectProblem(400);
    await boss.patch(`/api/products/${crypto.randomUUID()}`, { price: 1 }).expectProblem(404);
    expect(await listed(id)).toEqual({ id, ...perch, price: 300 });
  });

  it('is changed by admins only', async () => {
    const path = `/api/products/${await shop.get('/api/products').json('items[0].id')}`;
    for (const [visitor, status] of [
      [shop, 401],
      [await customer(shop), 403],
    ]) {
      await visitor.post('/api/products', perch).expectProblem(status);
      await visitor.patch(path, perch).expectProblem(status);
      await visitor.put(`${path}/picture`, form('a.png', PNG)).expectProblem(status);
    }
  });

  it('has one picture for a product, and leaves no other file', async () => {
    const boss = await admin(shop);
    const id = await boss.post('/api/products', perch).json('id');
    await shop.get(`/api/products/${id}/picture`).expectProblem(404);
    for (const name of ['a.png', 'b.png'])
      await boss.put(`/api/products/${id}/picture`, form(name, PNG)).expectStatus(200);
    await boss
      .put(`/api/products/${crypto.randomUUID()}/picture`, form('c.png', PNG))
      .expectProblem(404);
    expect(
      (await shop.get((await listed(id)).picture).expectHeader('content-type', 'image/png')).bytes,
    ).toEqual(PNG);
    const files = [];
    for await (const file of shop.resolve(FileStorage).list('products')) files.push(file);
    expect(files).toHaveLength(1);
  });
});

it('serves the catalog and the profile from the front router', async () => {
  const [ada, fast] = [await customer(shop), []];
  const note = ({ request }) => fast.push(request.url);
  subscribe('rookery:http', note);
  for (const path of ['/api/products', '/api/me', '/health']) await ada.get(path).expectStatus(200);
  unsubscribe('rookery:http', note);
  expect(fast).toEqual(['/api/products', '/api/me']);
});

describe('errors', () => {
  const headers = { 'content-type': 'application/json', 'accept-language': 'de' };

  it.each([
    [
      'malformed JSON',
      () => shop.post('/api/auth/login', '{"a":', { headers }),
      400,
      /kein gültiges JSON/,
    ],
    [
      'an oversized body',
      () => shop.post('/api/auth/login', { a: 'x'.repeat(2e6) }),
      413,
      /too large/,
    ],
    ['an unknown route', () => shop.get('/api/nowhere'), 404, /nothing at this address/],
    [
      'an unexpected exception',
      async () => (await customer(shop)).get('/api/orders'),
      500,
      /on our side/,
    ],
  ])(
    'give problem+json with the request id and no stack for %s',
    async (_, send, status, detail) => {
      const response = (await send()).expectProblem(status).expectJson('detail', detail);
      expect(response.json('requestId')).toMatch(/^[\da-f-]{36}$/);
      expect(response.text).not.toMatch(/stack|cellar|\.ts:/);
    },
  );
});

describe('Swagger', () => {
  it('is valid OpenAPI', async () => expectValidOpenApi(await shop.get('/api/docs.json').json()));

  it('has examples that work as they are', async () => {
    const { paths, components } = await shop.get('/api/docs.json').json();
    const example = (schema) => {
      if (schema.$ref) return example(components.schemas[schema.$ref.split('/').at(-1)]);
      if (schema.items) return [example(schema.items)];
      if (!schema.properties) return schema.example;
      return Object.fromEntries(
        Object.entries(schema.properties).map(([name, part]) => [name, example(part)]),
      );
    };
    const visitor = shop.visitor();
    const tryOut = (path) =>
      visitor.post(path, example(paths[path].post.requestBody.content['application/json'].schema));
    expect([201, 409]).toContain((await tryOut('/api/auth/register')).status);
    await tryOut('/api/auth/login').expectStatus(200);
    await tryOut('/api/orders').expectStatus(201);

    expect([paths['/api/orders'].post.security, paths['/api/products'].get.security]).toEqual([
      [{ cookie: [] }, { jwt: [] }],
      undefined,
    ]);
    expect(paths['/api/orders'].post.parameters).toMatchObject([
      { name: 'Idempotency-Key', in: 'header', required: false },
    ]);
    expect(paths['/api/orders/{id}/attachments'].post.requestBody.content).toHaveProperty([
      'multipart/form-data',
    ]);
    await shop.get('/api/docs').expectStatus(200).expectHeader('content-type', /html/);
  });
});

describe('prices', () => {
  it('have a history in the order of their changes, which a nightly job keeps to 30 days', async () => {
    const clock = new FakeClock(new Date('2027-01-04T12:00:00Z'));
    const timed = await bootShop({ clock });
    try {
      const path = `/api/products/${await timed.get('/api/products').json('items.0.id')}`;
      const history = async () =>
        (await timed.get(`${path}/price-changes`).json('items')).map((it) => it.price);
      const setPrices = async (...prices) => {
        const editor = await admin(timed);
        for (const price of prices) await editor.patch(path, { price }).expectStatus(200);
      };
      await setPrices(100, 100, 200);
      await eventually(async () => expect(await history()).toEqual([200, 100]));
      await clock.advance('20d');
      await setPrices(300);
      await eventually(async () => expect(await history()).toEqual([300, 200, 100]));
      await clock.advance('11d');
      await eventually(async () => expect(await history()).toEqual([300]));
    } finally {
      await timed.close();
    }
  });
});

describe('the operations page', () => {
  it('is for admins', async () => {
    await shop.visitor().get('/admin/jobs').expectStatus(401);
    await (await customer(shop)).get('/admin/jobs').expectStatus(403);
    const page = await (await admin(shop)).get('/admin/jobs').expectStatus(200);
    expect(page.text).toContain('catalog.prune-prices');
  });
});
