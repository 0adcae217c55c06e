import { Global, Module } from '@nestjs/common';
import { HealthChecks, Outbox, RequestContext, UnitOfWork } from 'nestjs-rookery/core';
import { QueueModule, Queues } from 'nestjs-rookery/queue';
import { createTestApp, eventually } from 'nestjs-rookery/testing';
import { describeWithServer } from '../../../../../test/support/servers.js';
import { startProxy } from '../../../../../test/support/tcp-proxy.js';
import { brokerClient } from '../../../test/broker.js';
import { consumerOf, uniqueQueue } from '../../../test/consumers.js';

const cleanups = [];

afterEach(async () => {
  for (const cleanup of cleanups.splice(0).reverse()) await cleanup();
});

async function boot(options, { imports = [], providers } = {}) {
  const app = await createTestApp({
    imports: [QueueModule.forRoot({ direct: true, ...options }), ...imports],
    providers,
  });
  cleanups.push(() => app.close());
  return Object.assign(app, { queues: app.resolve(Queues), unitOfWork: app.resolve(UnitOfWork) });
}

describeWithServer('TEST_AMQP_URL', 'jobs that go straight to RabbitMQ', (url) => {
  const broker = brokerClient(url);
  const newQueue = (options) => broker.own(uniqueQueue({ pattern: false, ...options }));
  const waitingIn = async ({ name }) =>
    (await broker.peek(name)).map((it) => JSON.parse(it.content));

  it('are stored by the broker when dispatch resolves', async () => {
    const queue = newQueue();
    const id = await (await boot({ url, queues: [queue] })).queues.dispatch(queue, 'a');
    const [{ properties }] = await broker.peek(queue.name);
    expect(properties).toMatchObject({ messageId: id, deliveryMode: 2 });
  });

  it('are handled in their context, and tried again', async () => {
    const [queue, seen] = [newQueue({ retryDelay: '1ms' }), []];
    const consumer = consumerOf(queue, (text, { attempt }) => {
      seen.push([text, attempt, app.resolve(RequestContext).userId]);
      if (attempt === 1) throw new Error('not yet');
    });
    const app = await boot({ url, queues: [queue] }, { providers: [consumer] });
    await app.resolve(RequestContext).run({ userId: 'ada' }, () => app.queues.dispatch(queue, 'a'));
    await eventually(() =>
      expect(seen).toEqual([
        ['a', 1, 'ada'],
        ['a', 2, 'ada'],
      ]),
    );
  });

  it('follow the unit of work and its savepoints', async () => {
    const queue = newQueue();
    const { queues, unitOfWork } = await boot({ url, queues: [queue] });
    const failing = (text) => () =>
      queues.dispatch(queue, text).then(() => Promise.reject(new Error('no')));
    await expect(unitOfWork.run(failing('rolled back'))).rejects.toThrow('no');
    await unitOfWork.run(async () => {
      await unitOfWork.savepoint(() => queues.dispatch(queue, 'a'));
      await unitOfWork.savepoint(failing('taken back')).catch(() => undefined);
      await queues.dispatch(queue, 'b');
      expect(await waitingIn(queue)).toEqual([]);
    });
    expect(await waitingIn(queue)).toEqual(['a', 'b']);
  });

  it('keep their order in a long list', async () => {
    const [queue, numbers] = [newQueue(), Array.from({ length: 250 }, (_, index) => index)];
    await (await boot({ url, queues: [queue] })).queues.dispatchMany(queue, numbers);
    expect(await waitingIn(queue)).toEqual(numbers);
  });

  it('fail their caller and the health check during an outage, and go on after it', async () => {
    const [queue, proxy] = [newQueue(), await startProxy(url)];
    cleanups.push(() => proxy.stop());
    const app = await boot({ url: proxy.url, queues: [queue] });
    await proxy.stop();
    await eventually(async () =>
      expect((await app.resolve(HealthChecks).run()).healthy).toBe(false),
    );
    let wasRolledBack = false;
    const work = app.unitOfWork.run(() => {
      app.unitOfWork.afterRollback(() => (wasRolledBack = true));
      return app.queues.dispatch(queue, 'lost');
    });
    await expect(work).rejects.toMatchObject({ code: 'queue.not_dispatched', kind: 'unavailable' });
    expect(wasRolledBack).toBe(true);
    await proxy.restore();
    await eventually(() => app.queues.dispatch(queue, 'later'));
    expect(await waitingIn(queue)).toEqual(['later']);
  });

  it('tell their caller when the broker does not confirm', async () => {
    const queue = newQueue({ arguments: { 'x-max-length': 1, 'x-overflow': 'reject-publish' } });
    const { queues } = await boot({ url, queues: [queue] });
    await queues.dispatch(queue, 'a');
    await expect(queues.dispatch(queue, 'b')).rejects.toMatchObject({
      code: 'core.commit_uncertain',
      cause: { message: expect.stringContaining(`did not confirm the jobs for '${queue.name}'`) },
    });
  });

  it('do not wait for a silent broker beyond the timeout', async () => {
    const [queue, proxy] = [newQueue(), await startProxy(url)];
    const { queues } = await boot({ url: proxy.url, queues: [queue], timeout: '2s' });
    cleanups.push(() => proxy.stop());
    await queues.dispatch(queue, 'a');
    proxy.silence();
    await expect(queues.dispatch(queue, 'b')).rejects.toMatchObject({
      code: 'core.commit_uncertain',
    });
  });

  it('refuse a delay by name', async () => {
    const queue = newQueue();
    const { queues } = await boot({ url, queues: [queue] });
    await expect(queues.dispatch(queue, 'a', { delay: '1m' })).rejects.toThrow(
      "'delay' for the queue",
    );
    expect(await waitingIn(queue)).toEqual([]);
  });

  it('need the option, which the error names', async () => {
    const queue = newQueue();
    const { queues } = await boot({ url, queues: [queue], direct: false });
    await expect(queues.dispatch(queue, 'a')).rejects.toThrow("'direct: true'");
  });

  it('are refused in an app that has an outbox', async () => {
    @Global()
    @Module({ providers: [{ provide: Outbox, useValue: {} }], exports: [Outbox] })
    class Database {}
    await expect(boot({ url }, { imports: [Database] })).rejects.toThrow(
      'is for an app with no database',
    );
  });
});

it("needs RabbitMQ's address for direct jobs", () =>
  expect(boot({})).rejects.toThrow('Set AMQP_URL'));
