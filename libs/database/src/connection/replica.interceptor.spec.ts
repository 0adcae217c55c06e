import { RequestContext, UnitOfWork } from 'nestjs-rookery/core';
import { migrateDatabase } from 'nestjs-rookery/database';
import { createTestApp } from 'nestjs-rookery/testing';
import {
  administer,
  createPostgresDatabase,
  migrations,
  PrismaClient,
  testDatabase,
} from '../../../../test/support/database.js';
import { describeWithServer } from '../../../../test/support/servers.js';

const boom = new Error('boom');

function extend(client) {
  const star = (id) => client.note.update({ where: { id }, data: { stars: { increment: 1 } } });
  return client.$extends({
    result: {
      note: {
        star: {
          needs: { id: true },
          compute:
            ({ id }) =>
            () =>
              star(id),
        },
        starInBatch: {
          needs: { id: true },
          compute:
            ({ id }) =>
            () =>
              client.$transaction([star(id)]),
        },
      },
    },
    query: {
      note: {
        findMany: ({ args, query }) => star('n').then(() => query(args)),
        findFirst: async ({ args, query }) =>
          (await client.$transaction([client.$executeRaw`SELECT 1`, query(args)]))[1],
      },
    },
  });
}

describeWithServer('TEST_POSTGRES_URL', 'an extension on a replica', (server) => {
  let app, db, urls;
  const inRequest = (work) => app.resolve(RequestContext).run({}, async () => await work());
  const stars = () =>
    Promise.all(urls.map(async (url) => (await administer(url, 'TABLE "Note"'))[0].stars));

  beforeAll(async () => {
    urls = [await createPostgresDatabase(server), await createPostgresDatabase(server)];
    for (const [index, url] of urls.entries()) {
      await migrateDatabase({ url, migrations });
      await administer(
        url,
        `INSERT INTO "Note" (id, text) VALUES ('n', '${index ? 'replica' : 'writer'}')`,
      );
    }
    app = await createTestApp({
      imports: [testDatabase({ url: urls[0], replicas: [urls[1]], extend })],
    });
    db = app.resolve(PrismaClient);
  });
  afterAll(() => app.close());
  afterEach(() => administer(urls[0], 'UPDATE "Note" SET stars = 0'));

  it.each(['star', 'starInBatch'])(
    "writes by a row's %s() to the writer, in the unit",
    async (method) => {
      const note = await inRequest(() => db.note.findFirst());
      expect(note.text).toBe('replica');
      const undone = app
        .resolve(UnitOfWork)
        .run(() => note[method]().then(() => Promise.reject(boom)));
      await expect(undone).rejects.toBe(boom);
      expect(await stars()).toEqual([0, 0]);
      await inRequest(note[method]);
      expect(await stars()).toEqual([1, 0]);
    },
  );

  it('sends to the writer what it writes during a read', async () => {
    const [{ text }] = await inRequest(() => db.note.findMany());
    expect([text, await stars()]).toEqual(['replica', [1, 0]]);
  });
});
