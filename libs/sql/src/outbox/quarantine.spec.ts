import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { Outbox } from 'nestjs-rookery/core';
import { OutboxMonitor } from 'nestjs-rookery/database';
import { createTestApp, eventually, FakeClock } from 'nestjs-rookery/testing';
import {
  administer,
  createPostgresDatabase,
  PrismaClient,
  testDatabase,
} from '../../../../test/support/database.js';
import { root } from '../../../../test/support/package.js';
import { describeWithServer } from '../../../../test/support/servers.js';

describeWithServer('TEST_POSTGRES_URL', 'a message that ends its process', (server) => {
  it('is the only dead letter, and costs its neighbours no attempt', async () => {
    const url = await createPostgresDatabase(server);
    const app = await createTestApp({ imports: [testDatabase({ url, outbox: { relay: false } })] });
    for (const topic of ['innocent', 'poison', 'flaky', 'innocent']) {
      await app.resolve(Outbox).add({ topic, payload: 1 });
    }
    const relay = join(root, 'libs/database/test/crashing-relay.mjs');
    let crashes = 0;
    while (crashes < 20 && spawnSync(process.execPath, [relay, url]).signal === 'SIGKILL') {
      crashes++;
      await administer(
        url,
        "UPDATE rookery_outbox SET available_at = 'epoch' WHERE claim IS NOT NULL",
      );
    }
    const left = await administer(
      url,
      'SELECT topic, dead_at IS NOT NULL AS dead FROM rookery_outbox',
    );
    await app.close();
    expect([crashes, left]).toEqual([6, [{ topic: 'poison', dead: true }]]);
  }, 180_000);

  it('holds other work back for one lease at most, and never meets another suspect', async () => {
    const clock = new FakeClock();
    const url = await createPostgresDatabase(server);
    const app = await createTestApp({ imports: [testDatabase({ url })], clock });
    const [outbox, started, finish] = [app.resolve(Outbox), [], {}];
    const row = { topic: 'slow', version: 1, context: '{}', createdAt: new Date(0) };
    const suspects = ['one', 'two'].map((id, index) => ({
      ...row,
      ...{ id, payload: '0', attempts: 2, claim: 'crashed:1', availableAt: new Date(index) },
    }));
    await app.resolve(PrismaClient).rookeryOutbox.createMany({ data: suspects });
    outbox.handle('slow', ({ id }) => (started.push(id), new Promise((it) => (finish[id] = it))));
    await eventually(() => expect(started).toEqual(['one']));
    await outbox.add({ id: 'fresh', topic: 'slow', payload: 0 });
    await eventually(async () => {
      await clock.advance('1s');
      expect(started).toEqual(['one', 'fresh']);
    }, '30s');
    finish.one();
    finish.fresh();
    await eventually(() => expect(started).toContain('two'));
    finish.two();
    await eventually(async () =>
      expect((await app.resolve(OutboxMonitor).counts()).active).toBe(0),
    );
    await app.close();
  });
});
