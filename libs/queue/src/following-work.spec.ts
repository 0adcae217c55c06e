import { context as otel, propagation, SpanKind, SpanStatusCode, trace } from '@opentelemetry/api';
import {
  InMemorySpanExporter,
  NodeTracerProvider,
  SimpleSpanProcessor,
} from '@opentelemetry/sdk-trace-node';
import { Controller, Injectable, Param, Post } from '@nestjs/common';
import { ContextKey, RequestContext } from 'nestjs-rookery/core';
import {
  DomainEvent,
  DomainKernel,
  DomainKernelModule,
  OnDomainEvent,
  UseCase,
} from 'nestjs-rookery/domain';
import { Mailer, MailerModule } from 'nestjs-rookery/mailer';
import { Consume, QueueModule, Queues } from 'nestjs-rookery/queue';
import { SqlModule } from 'nestjs-rookery/sql';
import { createTestApp, eventually } from 'nestjs-rookery/testing';
import { newPostgres } from '../../../test/support/dialects.js';
import { describeWithServer } from '../../../test/support/servers.js';
import { brokerClient } from '../test/broker.js';
import { uniqueQueue } from '../test/consumers.js';

const tenant = new ContextKey('tenant', { follows: true });
const secret = new ContextKey('secret');

@DomainEvent('signed_up')
class SignedUp {}

/** A request, whose use case publishes an event, whose listener dispatches a job that queues mail. */
async function bootChain(server, queue, url) {
  const seen = [];
  const note = (step) => {
    const context = app.resolve(RequestContext);
    seen.push({ step, tenant: context.get(tenant), secret: context.get(secret) });
  };

  @UseCase()
  class SignUp {
    execute(_, { result }) {
      result.addEvent(new SignedUp());
    }
  }

  @Injectable()
  class Welcome {
    @OnDomainEvent(SignedUp)
    async plan() {
      note('listener');
      await app.resolve(Queues).dispatch(queue, {});
    }

    @Consume(queue)
    async write(_, { attempt }) {
      note('job');
      if (attempt === 1) throw new Error('Not yet.');
      await app.resolve(Mailer).queue({ to: 'ada@example.com', subject: 'Hello', text: 'Hello' });
    }
  }

  @Controller()
  class SignUps {
    @Post(':name')
    signUp(@Param('name') name) {
      const context = app.resolve(RequestContext);
      context.set(tenant, { name });
      context.set(secret, 'stays here');
      return app.resolve(DomainKernel).runOrFail(SignUp);
    }
  }

  const transport = async () => note('mail');
  const app = await createTestApp({
    imports: [
      SqlModule.forRoot(await newPostgres(server, { version: 1 })),
      DomainKernelModule.forRoot(),
      QueueModule.forRoot({ queues: [queue], url }),
      MailerModule.forRoot({ from: 'shop@example.com', transport }),
    ],
    controllers: [SignUps],
    providers: [SignUp, Welcome],
    // What the SDK's instrumentation of node:http does, which cannot patch modules under Jest.
    configure: (nest) =>
      nest.use((request, response, next) =>
        trace.getTracer('http').startActiveSpan('POST', (span) => {
          response.on('finish', () => span.end());
          next();
        }),
      ),
  });
  return Object.assign(app, { seen });
}

function followsWork(server, queue, url, jobSpans) {
  let app;
  const signUp = async (name) => {
    app.seen.length = 0;
    await app.post(`/${name}`).expectStatus(201);
    await eventually(() => expect(app.seen.at(-1)?.step).toBe('mail'));
  };

  beforeAll(async () => (app = await bootChain(server, queue, url)));
  afterAll(() => app.close());

  it('carries a following key, and no other, into a listener, a job, its retry and mail', async () => {
    for (const name of ['acme', 'Müller']) {
      await signUp(name);
      const steps = ['listener', 'job', 'job', 'mail'];
      expect(app.seen).toEqual(steps.map((step) => ({ step, tenant: { name } })));
    }
  });

  describe('with an SDK that starts after the app', () => {
    const exporter = new InMemorySpanExporter();
    const spans = () => exporter.getFinishedSpans();
    beforeAll(() =>
      new NodeTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] }).register(),
    );
    afterEach(() => exporter.reset());
    afterAll(() => [trace, otel, propagation].forEach((api) => api.disable()));

    it('makes one trace of a request, its use case, listener, job and mail', async () => {
      await signUp('acme');
      const parentOf = (span) =>
        spans().find((it) => it.spanContext().spanId === span.parentSpanContext?.spanId);
      const pathTo = (span) => (span ? [...pathTo(parentOf(span)), span.name] : []);
      await eventually(() =>
        expect(pathTo(spans().find(({ name }) => name === 'send mail'))).toEqual([
          'POST',
          'SignUp',
          'process event:signed_up:Welcome.plan',
          ...jobSpans,
          'process mail',
          'send mail',
        ]),
      );
      const { traceId } = spans()
        .find(({ name }) => name === 'POST')
        .spanContext();
      const traced = spans().filter((span) => span.spanContext().traceId === traceId);
      expect(traced.filter(({ name }) => name === jobSpans.at(-1))).toMatchObject([
        { kind: SpanKind.CONSUMER, status: { code: SpanStatusCode.ERROR, message: 'Not yet.' } },
        { attributes: { 'rookery.attempt': 2 }, status: { code: SpanStatusCode.UNSET } },
      ]);
    });

    it('keeps a job that has no trace out of that of the request which wakes the relay', async () => {
      app.seen.length = 0;
      await app.resolve(Queues).dispatch(queue, {}, { delay: '50ms' });
      const waking = await trace.getTracer('test').startActiveSpan('other', async (span) => {
        while (app.seen.length === 0) await app.resolve(Queues).dispatch(queue, 0, { delay: '1h' });
        return span.spanContext().traceId;
      });
      await eventually(() => expect(spans().map(({ name }) => name)).toContain('process mail'));
      expect(spans().map((span) => span.spanContext().traceId)).not.toContain(waking);
    });
  });
}

describeWithServer('TEST_POSTGRES_URL', 'the context of work', (server) => {
  describe('through the outbox', () => {
    const queue = uniqueQueue({ retryDelay: '1ms' });
    followsWork(server, queue, 'outbox:', [`process queue:${queue.name}`]);
  });

  describeWithServer('TEST_AMQP_URL', 'through RabbitMQ', (url) => {
    const queue = brokerClient(url).own(uniqueQueue({ retryDelay: '1ms' }));
    followsWork(server, queue, url, [`process queue:${queue.name}`, `process ${queue.name}`]);
  });
});

describe('a key that follows', () => {
  let app, context;
  beforeAll(async () => (context = (app = await createTestApp({})).resolve(RequestContext)));
  afterAll(() => app.close());

  it('is read by its name, and can be taken back', () =>
    context.run({}, async () => {
      context.set(tenant, 7);
      const captured = JSON.parse(JSON.stringify(await context.capture()));
      const read = (name) => context.get(new ContextKey(name, { follows: true }));
      expect(context.run(captured, () => ['tenant', 'constructor'].map(read))).toEqual([
        7,
        undefined,
      ]);
      context.set(tenant, undefined);
      expect(await context.capture()).not.toHaveProperty('values');
    }));

  const circular = {};
  circular.self = circular;
  it.each([
    ['a date', { since: new Date() }, /may hold only text/],
    ['a number that JSON lacks', NaN, /may hold only text/],
    ['a circle', circular, /is circular/],
    ['too much', 'x'.repeat(8192), /may have 8 ?KB/],
  ])('refuses %s when it is set', (_, value, message) => {
    expect(() => context.run({}, () => context.set(tenant, value))).toThrow(message);
  });
});
