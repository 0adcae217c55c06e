import { inspect } from 'node:util';
import { Inject, Injectable, Module } from '@nestjs/common';
import { Consume, defineQueue, QueueModule, Queues } from 'nestjs-rookery/queue';
import { createTestApp } from 'nestjs-rookery/testing';
import { consumerOf } from '../test/consumers.js';

const invoices = defineQueue('invoices');
const boot = (options, ...providers) =>
  createTestApp({ imports: [QueueModule.forRoot(options)], providers });

describe('QueueModule', () => {
  it.each([
    ['forRoot', QueueModule.forRoot({ queues: [invoices] })],
    ['forRootAsync', QueueModule.forRootAsync({ useFactory: () => ({ queues: [invoices] }) })],
  ])('boots alone by %s, and then names the missing outbox on dispatch', async (_, module) => {
    const app = await createTestApp({ imports: [module] });
    await expect(app.resolve(Queues).dispatch(invoices, 1)).rejects.toMatchObject({
      code: 'queue.no_outbox',
      message: expect.stringContaining('DatabaseModule.forRoot'),
    });
    await app.close();
  });

  it('stops the boot for a consumer that nothing could deliver to', async () => {
    const booting = boot({ queues: [invoices] }, consumerOf(invoices, Boolean));
    await expect(booting).rejects.toMatchObject({ code: 'queue.no_outbox' });
  });

  it.each([true, false])('stops the boot for an undeclared queue (consume: %s)', (consume) =>
    expect(boot({ consume }, consumerOf(invoices, Boolean))).rejects.toThrow(
      /@Consume on Consumer.handle uses the queue 'invoices', which is not declared/,
    ),
  );

  it('stops the boot for two queues of one name, or two consumers of one queue', async () => {
    await expect(boot({ queues: [invoices, defineQueue('invoices')] })).rejects.toThrow(
      "two queues are named 'invoices'",
    );
    const consumers = [consumerOf(invoices, Boolean), consumerOf(invoices, Boolean)];
    await expect(boot({ queues: [invoices] }, ...consumers)).rejects.toThrow(
      "both Consumer.handle and Consumer.handle consume 'invoices'",
    );
  });

  it('knows the queues of every feature module from the first onModuleInit on', async () => {
    const [reports, sent, started] = [defineQueue('reports'), [], []];
    const driver = {
      start: ({ bindings }) => void started.push(...bindings.map(({ queue }) => queue.name)),
      send: ({ queue }) => void sent.push(queue.name),
    };
    @Injectable()
    class Early {
      @Inject(Queues) queues;
      onModuleInit() {
        return this.queues.dispatch(reports, 1);
      }
    }
    @Module({ imports: [QueueModule.forFeature([reports, invoices])], providers: [Early] })
    class Reports {}

    const app = await createTestApp({
      imports: [Reports, QueueModule.forFeature([invoices]), QueueModule.forRoot({ driver })],
    });
    expect([started.sort(), sent]).toEqual([['invoices', 'reports'], ['reports']]);
    await app.close();
  });

  it('refuses forFeature without forRoot', () =>
    expect(createTestApp({ imports: [QueueModule.forFeature([invoices])] })).rejects.toThrow(
      'it needs QueueModule. Import QueueModule.forRoot().',
    ));

  it.each([
    [{ queues: ['invoices'] }, "option 'queues' must be a list of what defineQueue() returned"],
    [{ url: 'redis://u:hunter2@host' }, "option 'url' must be a URL that starts with amqp:"],
    [{ url: 'amqp:hunter2' }, "option 'url' has no host"],
    [{ url: 'amqp://u:hunter2@127.0.0.1', tls: {} }, "option 'tls' needs an amqps:// URL"],
    [{ timeout: 5 }, "option 'timeout' must be a duration"],
    [{ driver: {} }, "option 'driver' must be an object with the methods"],
    [{ consumer: false }, "option 'consumer' is not known"],
  ])('refuses the options %j', async (options, message) => {
    const error = await boot(options).catch((error) => error);
    expect(error.message).toContain(message);
    expect(inspect(error)).not.toContain('hunter2');
  });
});

describe('defineQueue', () => {
  it.each(['', 'a b', 'amq.x', 'x.dead', 'x.retry.1000', 'x'.repeat(201), undefined])(
    'refuses the name %j',
    (name) => expect(() => defineQueue(name)).toThrow('a name has 1 to 200'),
  );

  it.each([
    { schema: {} },
    { attempts: 0 },
    { concurrency: 70_000 },
    { retryDelay: 1000 },
    { retryDelay: '8d' },
    { maxSize: '16MB' },
    { pattern: true },
    { arguments: { a: {} } },
    { retries: 3 },
    { unitOfWork: { retries: 1 }, transactional: false },
  ])('refuses the options %j', (options) => {
    const message = `defineQueue('x'): option '${Object.keys(options)[0]}'`;
    expect(() => defineQueue('x', options)).toThrow(message);
  });

  it('gives the only thing that @Consume and forFeature take', () => {
    expect(() => Consume(undefined)).toThrow('not undefined. If two files import each other');
    expect(() => QueueModule.forFeature(invoices)).toThrow('a list of what defineQueue()');
  });
});
