import { once } from 'node:events';
import { ApolloDriver } from '@nestjs/apollo';
import { Catch, Controller, Get, Injectable, Param, UseFilters } from '@nestjs/common';
import { APP_FILTER } from '@nestjs/core';
import { Args, GraphQLModule, Query, Resolver } from '@nestjs/graphql';
import { WsAdapter } from '@nestjs/platform-ws';
import { MessageBody, SubscribeMessage, WebSocketGateway } from '@nestjs/websockets';
import { EventBus, ProblemFilter, Transactional } from 'nestjs-rookery/core';
import { OutboxMonitor } from 'nestjs-rookery/database';
import {
  ApiDomainResponse,
  DomainEvent,
  DomainEvents,
  DomainKernel,
  DomainKernelModule,
  OnDomainEvent,
  UseCase,
} from 'nestjs-rookery/domain';
import { createTestApp, eventually } from 'nestjs-rookery/testing';
import { WebSocket } from 'ws';
import { testDatabase } from '../../../../test/support/database.js';
import { platforms } from '../../../../test/support/platforms.js';

/** One object for all runs, as a cached rejection is. */
const shared = new Error('Out of ink.');

@UseCase()
class Print {
  execute() {
    throw shared;
  }
}

@UseCase()
class Script {
  execute(body) {
    return body();
  }
}

/** The ways in which an app may call a use case that fails. */
const calls = {
  ignored: async (domain) => void (await domain.run(Print)),
  rethrown: async (domain) => Promise.reject((await domain.run(Print)).error),
  runOrFail: (domain) => domain.runOrFail(Print),
  nested: (domain) => domain.runOrFail(Script, () => domain.run(Print)),
};

@Controller()
class Printer {
  constructor(private readonly domain: DomainKernel) {}

  @Get('returned')
  returned() {
    return this.domain.run(Print);
  }

  @Get('documented')
  @ApiDomainResponse()
  documented() {
    return this.domain.run(Print);
  }

  @Get('in-unit')
  @Transactional()
  async inUnit() {
    await this.domain.run(Print);
  }

  @Get('thrown')
  thrown() {
    throw shared;
  }

  @Get('call/:way')
  call(@Param('way') way) {
    return calls[way](this.domain);
  }
}

const apps = [];
afterAll(() => Promise.all(apps.map((app) => app.close())));

async function start({ imports = [], providers = [], ...rest } = {}) {
  const app = await createTestApp({
    imports: [DomainKernelModule.forRoot(), ...imports],
    controllers: [Printer],
    providers: [Print, Script, ...providers],
    ...rest,
  });
  apps.push(app);
  return app;
}

/** The lines with the error's message that are logged during `work`. */
async function loggedBy(app, work) {
  const from = app.logs.length;
  await work();
  return app.logs.slice(from).filter((line) => line.includes(shared.message));
}

describe.each(platforms)('a failed use case on $name', ({ adapter }) => {
  let bare, filtered;
  beforeAll(async () => (bare = await start({ adapter: await adapter() })));

  it.each(['returned', 'documented', 'in-unit', 'call/ignored', 'call/runOrFail'])(
    'is logged once without a filter: %s',
    async (path) => {
      expect(await loggedBy(bare, () => bare.get(`/${path}`))).toHaveLength(1);
    },
  );

  it("is answered as Nest answers any other error, unless the app's filter takes it", async () => {
    const usual = await bare.get('/thrown').expectStatus(500).json();
    expect(await bare.get('/returned').expectStatus(500).json()).toEqual(usual);

    @Catch()
    class Teapot {
      catch = (_, host) => host.switchToHttp().getResponse().status(418).send({});
    }
    const providers = [{ provide: APP_FILTER, useClass: Teapot }];
    const own = await start({ providers, adapter: await adapter() });
    expect(await loggedBy(own, () => own.get('/returned').expectStatus(418))).toHaveLength(1);
  });

  describe('with the problem filter', () => {
    beforeAll(async () => {
      const providers = [{ provide: APP_FILTER, useClass: ProblemFilter }];
      filtered = await start({ providers, adapter: await adapter() });
    });

    it.each([
      'returned',
      'documented',
      'in-unit',
      ...Object.keys(calls).map((way) => `call/${way}`),
    ])('is logged once, with its route and request id: %s', async (path) => {
      const lines = await loggedBy(filtered, () => filtered.get(`/${path}?key=k`));
      expect(lines).toEqual([expect.stringMatching(`GET /${path}( failed)? \\(request .+\\): `)]);
    });

    it('does not keep the same error of a later request from the log', async () => {
      await filtered.get('/call/ignored');
      expect(await loggedBy(filtered, () => filtered.get('/thrown'))).toHaveLength(1);
    });
  });
});

describe('a failed use case behind the problem filter', () => {
  @Resolver()
  @WebSocketGateway({ path: '/printer' })
  @UseFilters(ProblemFilter)
  class Desk {
    constructor(private readonly domain: DomainKernel) {}

    @Query(() => String, { nullable: true })
    print(@Args('way', { type: () => String }) way) {
      return calls[way](this.domain);
    }

    @SubscribeMessage('print')
    hear(@MessageBody() way) {
      return calls[way](this.domain);
    }
  }

  const ways = ['rethrown', 'nested', 'runOrFail'];
  let app;
  beforeAll(async () => {
    app = await start({
      imports: [GraphQLModule.forRoot({ driver: ApolloDriver, autoSchemaFile: true })],
      providers: [Desk, { provide: APP_FILTER, useClass: ProblemFilter }],
      configure: (nest) => nest.useWebSocketAdapter(new WsAdapter(nest.getHttpServer())),
    });
  });

  it.each(ways)('is logged once in a GraphQL resolver: %s', async (way) => {
    const lines = await loggedBy(app, async () => {
      const { errors } = await app.post('/graphql', { query: `{ print(way: "${way}") }` }).json();
      expect(errors).toMatchObject([{ extensions: { statusCode: 500 } }]);
    });
    expect(lines).toHaveLength(1);
  });

  it.each(ways)('is logged once in a message of a socket: %s', async (way) => {
    const socket = new WebSocket(`${app.url.replace('http', 'ws')}/printer`);
    await once(socket, 'open');
    const lines = await loggedBy(app, async () => {
      socket.send(JSON.stringify({ event: 'print', data: way }));
      const [answer] = await once(socket, 'message');
      expect(JSON.parse(answer)).toMatchObject({ event: 'exception', data: { statusCode: 500 } });
    }).finally(() => socket.terminate());
    expect(lines).toHaveLength(1);
  });
});

describe('a failed use case outside a request', () => {
  @DomainEvent('test.asked')
  class Asked {
    constructor(readonly way) {}
  }

  @Injectable()
  class Listener {
    constructor(private readonly domain: DomainKernel) {}

    @OnDomainEvent(Asked, { attempts: 2, retryDelay: '1ms' })
    hear({ way }) {
      return calls[way](this.domain);
    }
  }

  let app, domain;
  beforeAll(async () => {
    app = await start({ imports: [testDatabase({ url: 'memory:' })], providers: [Listener] });
    domain = app.resolve(DomainKernel);
  });

  it('is logged once for each call of run, however deep it was', async () => {
    const deep = () => domain.run(Script, () => calls.nested(domain));
    for (const call of [() => domain.run(Print), () => domain.run(Print), deep])
      expect(await loggedBy(app, call)).toEqual([expect.stringMatching(/^Print failed: Out of/)]);
  });

  it('is left to the caller of runOrFail', async () => {
    const call = () => expect(domain.runOrFail(Print)).rejects.toBe(shared);
    expect(await loggedBy(app, call)).toEqual([]);
  });

  it.each(Object.keys(calls))('is logged once in a listener of the event bus: %s', async (way) => {
    const bus = app.resolve(EventBus);
    const stop = bus.on(Asked, () => calls[way](domain));
    expect(await loggedBy(app, () => bus.emit(new Asked(way))).finally(stop)).toHaveLength(1);
  });

  it.each(Object.keys(calls))('is logged once for each attempt of a job: %s', async (way) => {
    const monitor = app.resolve(OutboxMonitor);
    const { dead } = await monitor.counts();
    const lines = await loggedBy(app, async () => {
      await app.resolve(DomainEvents).publish([new Asked(way)]);
      await eventually(async () => expect((await monitor.counts()).dead).toBe(dead + 1));
    });
    expect(lines).toHaveLength(2);
    expect(app.logs.at(-1)).toContain('(attempt 2) is a dead letter');
    for (const { reason } of await monitor.deadLetters()) expect(reason).toContain(shared.message);
  });
});
