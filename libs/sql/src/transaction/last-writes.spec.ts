import { jest } from '@jest/globals';
import { Outbox, UnitOfWork } from 'nestjs-rookery/core';
import { DatabaseModule } from 'nestjs-rookery/database';
import { TransactionTimeoutError } from 'nestjs-rookery/sql';
import { createTestApp, eventually } from 'nestjs-rookery/testing';
import pg from 'pg';
import {
  administer,
  createPostgresDatabase,
  PrismaClient,
  testDatabase,
} from '../../../../test/support/database.js';
import { describeWithServer } from '../../../../test/support/servers.js';

class OtherClient extends PrismaClient {}

describeWithServer('TEST_POSTGRES_URL', "a unit's last writes", (server) => {
  let url, app, db, outbox, units;
  const note = (text) => db.note.create({ data: { text } });
  const notes = (text) => db.note.count({ where: { text } });
  const stored = (topic) =>
    db.rookeryOutbox.findMany({ where: { topic }, orderBy: { position: 'asc' } });

  beforeAll(async () => {
    url = await createPostgresDatabase(server);
    const other = DatabaseModule.forConnection({
      name: 'other',
      client: OtherClient,
      url,
      migrate: 'ignore',
    });
    app = await createTestApp({ imports: [testDatabase({ url }), other] });
    [db, outbox, units] = [PrismaClient, Outbox, UnitOfWork].map((token) => app.resolve(token));
  });
  afterEach(() => jest.restoreAllMocks());
  afterAll(() => app.close());

  // First, so that the statement fails before it has been prepared.
  it('roll the unit back when one is refused, and leave the connection fit', async () => {
    await administer(url, "ALTER TABLE rookery_outbox ADD CHECK (topic <> 'refused')");
    const undone = jest.fn();
    const run = (topic) =>
      units.run(async () => {
        units.afterRollback(undone);
        await note(topic);
        await outbox.add({ topic, payload: 1 });
      });
    await expect(run('refused')).rejects.toThrow(/check|constraint/i);
    await run('accepted');
    expect([await notes('refused'), await notes('accepted')]).toEqual([0, 1]);
    expect(undone).toHaveBeenCalledTimes(1);
  });

  it("take one round trip with a handler's completion and COMMIT", async () => {
    const query = jest.spyOn(pg.Client.prototype, 'query');
    let start;
    outbox.handle('first', async () => {
      await note('one trip');
      start = query.mock.calls.findLastIndex(([sent]) => sent.text?.includes('"Note"'));
      await outbox.add({ topic: 'second', payload: 1 });
    });
    await outbox.add({ topic: 'first', payload: 1 });
    await eventually(async () => expect(await stored('second')).toHaveLength(1));
    const { calls, contexts } = query.mock;
    const next = calls.find((_, index) => index > start && contexts[index] === contexts[start]);
    expect([next[0].text, await stored('first')]).toEqual(['COMMIT', []]);
  });

  it('store any text as it is', async () => {
    const ids = ['NULL', '"{a,b}"', 'back\\slash\\', " 'é🐦\n"];
    await units.run(async () => {
      await note('texts');
      for (const id of ids) await outbox.add({ topic: 'texts', id, payload: id });
    });
    const rows = await stored('texts');
    expect(rows.map(({ id, payload }) => [id, JSON.parse(payload)])).toEqual(
      ids.map((id) => [id, id]),
    );
  });

  it('let a handler add a message under the id of its own', async () => {
    outbox.handle('again', ({ id }) => outbox.add({ topic: 'later', id, payload: 2 }));
    await outbox.add({ topic: 'again', payload: 1 });
    await eventually(async () => expect(await stored('later')).toHaveLength(1));
  });

  it('commit nothing on another connection for a handler that has lost its lease', async () => {
    const other = app.resolve(OtherClient);
    outbox.handle('lost', async ({ id }) => {
      await other.note.create({ data: { text: 'lost' } });
      await note('lost');
      await administer(url, `UPDATE rookery_outbox SET claim = 'other:1' WHERE id = '${id}'`);
    });
    await outbox.add({ topic: 'lost', payload: 1 });
    await eventually(() => expect(app.logs.join()).toContain('outlasted its lease'));
    expect(await notes('lost')).toBe(0);
  });

  it("are stopped at the unit's timeout while they wait for a lock", async () => {
    const holder = new pg.Client(url);
    await holder.connect();
    try {
      await holder.query(`BEGIN; INSERT INTO rookery_outbox (id, version, topic, payload, context, created_at)
        VALUES ('held', 1, 'held', '1', '{}', now())`);
      const work = async () => {
        await note('held');
        await outbox.add({ topic: 'held', id: 'held', payload: 1 });
      };
      await expect(units.run(work, { timeout: '500ms' })).rejects.toThrow(TransactionTimeoutError);
    } finally {
      await holder.end();
    }
    expect([await notes('held'), await stored('held')]).toEqual([0, []]);
  });
});
