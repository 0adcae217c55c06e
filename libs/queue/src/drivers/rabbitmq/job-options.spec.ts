import { ContextKey, RequestContext } from 'nestjs-rookery/core';
import { BrokerMonitor, QueueModule, Queues } from 'nestjs-rookery/queue';
import { SqlModule, TransactionalSql } from 'nestjs-rookery/sql';
import { createTestApp, eventually } from 'nestjs-rookery/testing';
import { newPostgres } from '../../../../../test/support/dialects.js';
import { describeWithServer } from '../../../../../test/support/servers.js';
import { brokerClient } from '../../../test/broker.js';
import { consumerOf, uniqueQueue } from '../../../test/consumers.js';

describeWithServer('TEST_POSTGRES_URL', 'the options of a job', (server) => {
  describeWithServer('TEST_AMQP_URL', 'on RabbitMQ', (url) => {
    const broker = brokerClient(url);
    const hurried = broker.own(uniqueQueue({ timeout: '1s', attempts: 1, concurrency: 1 }));
    const plain = broker.own(uniqueQueue({ attempts: 1 }));
    let database, app, queues, handle;

    const boot = (...declared) =>
      createTestApp({
        imports: [SqlModule.forRoot(database), QueueModule.forRoot({ url, queues: declared })],
        providers: declared.map((queue) => consumerOf(queue, (...args) => handle(...args))),
      });

    beforeAll(async () => {
      database = await newPostgres(server);
      queues = (app = await boot(hurried)).resolve(Queues);
    });
    afterAll(() => app.close());

    it.each([{ priority: 1 }, { orderKey: 'a' }, { uniqueKey: 'a' }])('refuses %j', (options) =>
      expect(queues.dispatch(hurried, 1, options)).rejects.toThrow(
        new RegExp(`'${Object.keys(options)}' of the queue .* cannot be kept by RabbitMQ`),
      ),
    );

    it.each([{ batch: 2 }, { rateLimit: { limit: 1, per: '1s' } }])('refuses %j', (options) =>
      expect(boot(uniqueQueue(options))).rejects.toThrow(
        new RegExp(`'${Object.keys(options)}' of the queue .* cannot be kept by RabbitMQ`),
      ),
    );

    it('refuses to cancel', () =>
      expect(queues.cancel('id')).rejects.toThrow("'cancel' cannot be kept by RabbitMQ"));

    it('stops, rolls back and aborts an attempt past its timeout, which frees its place', async () => {
      const sql = app.resolve(TransactionalSql);
      await sql.query('CREATE TABLE done (job text)');
      const signals = [];
      handle = async (job, { signal }) => {
        signals.push(signal);
        await sql.query('INSERT INTO done VALUES ($1)', [job]);
        if (job === 'hangs') await sql.query('SELECT pg_sleep(25)');
      };
      await queues.dispatch(hurried, 'hangs');
      await eventually(() => expect(signals).toHaveLength(1));
      await queues.dispatchMany(hurried, ['quick']);
      await eventually(async () =>
        expect(await sql.query('SELECT job FROM done')).toEqual([{ job: 'quick' }]),
      );
      expect(signals.map(({ aborted }) => aborted)).toEqual([true, false]);
      const { letters } = await app.resolve(BrokerMonitor).deadLetters();
      expect(letters).toMatchObject([{ reason: expect.stringContaining('timed out') }]);
    });

    it("reads another program's following values, and ignores odd ones", async () => {
      const [tenant, seen] = [new ContextKey('tenant', { follows: true }), []];
      handle = () => seen.push(app.resolve(RequestContext).get(tenant));
      for (const header of ['{"tenant":"acme"}', '{"tenant"', '["acme"]', 7]) {
        await broker.publish(hurried.name, '1', { headers: { 'x-context': header } });
      }
      await eventually(() => expect(seen).toEqual(['acme', undefined, undefined, undefined]));
    });

    it('aborts the signal at shutdown, and charges no attempt to a job that heeds it', async () => {
      const [closing, attempts] = [await boot(plain), []];
      handle = (_, { attempt, signal }) =>
        attempts.push(attempt) === 1 &&
        new Promise((_, reject) => signal.addEventListener('abort', () => reject(signal.reason)));
      await closing.resolve(Queues).dispatch(plain, 1);
      await eventually(() => expect(attempts).toEqual([1]));
      await closing.close();
      const next = await boot(plain);
      await eventually(() => expect(attempts).toEqual([1, 1])).finally(() => next.close());
    });
  });
});
