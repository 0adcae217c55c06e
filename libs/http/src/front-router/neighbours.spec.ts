import { tracingChannel } from 'node:diagnostics_channel';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { Controller, Get, Injectable, Param, RequestMethod, Scope } from '@nestjs/common';
import { APP_INTERCEPTOR } from '@nestjs/core';
import { DocumentBuilder, SwaggerModule } from '@nestjs/swagger';
import { SubscribeMessage, WebSocketGateway } from '@nestjs/websockets';
import express from 'express';
import { map } from 'rxjs';
import serverless from 'serverless-http';
import { io } from 'socket.io-client';
import { FastRoute } from 'nestjs-rookery/http';
import { eventually } from 'nestjs-rookery/testing';
import { temporaryFolder } from '../../../../test/support/folders.js';
import { isOlder } from '../../../../test/support/versions.js';
import { expressOf, notesSite } from '../../test/notes.js';
import { boot, fastRequests } from '../../test/site.js';

@Controller()
class ShortLinks {
  @Get(':code')
  @FastRoute()
  open(@Param('code') code: string) {
    return { code };
  }
}

async function expectFast(app, path = '/notes/7') {
  await app.get(path).expectStatus(200);
  expect([fastRequests.at(-1), app.logs]).toEqual([path, []]);
}

describe('a fast route stays fast', () => {
  it.each(['polling', 'websocket'])('beside Socket.IO over %s', async (transport) => {
    @WebSocketGateway()
    class Chat {
      @SubscribeMessage('echo') echo(_client, text) {
        return text;
      }
    }
    const app = await boot({ controllers: [ShortLinks], providers: [Chat] });
    const client = io(app.url, { transports: [transport], forceNew: true });
    try {
      expect(await client.emitWithAck('echo', 'Hello')).toBe('Hello');
    } finally {
      client.close();
    }
    expect(fastRequests).toEqual([]);
    await expectFast(app, '/abc');
  });

  it("beside Swagger's page and files", async () => {
    const document = (nest) => SwaggerModule.createDocument(nest, new DocumentBuilder().build());
    const app = await boot({
      controllers: [ShortLinks],
      configure: (nest) => SwaggerModule.setup('docs', nest, document(nest)),
    });
    expect((await app.get('/docs')).text).toContain('swagger-ui');
    await app.get('/docs/swagger-ui.css').expectStatus(200);
    await app.get('/docs-json').expectJson('openapi', '3.0.0');
    await expectFast(app, '/abc');
  });

  it('behind static files, which come first', async () => {
    const folder = temporaryFolder({ 'robots.txt': 'Welcome' });
    const configure = (nest) => nest.useStaticAssets(folder);
    const app = await boot({ controllers: [ShortLinks], configure });
    expect((await app.get('/robots.txt')).text).toBe('Welcome');
    await expectFast(app, '/abc');
  });

  it("and calls each of the adapter's hooks", async () => {
    const calls = [];
    const configure = (nest) => {
      const adapter = nest.getHttpAdapter();
      adapter.setOnRequestHook?.((request, _response, done) => (calls.push(request.url), done()));
      adapter.setOnRouteTriggered?.((...route) => calls.push(route));
      adapter.setOnResponseHook?.((_request, response) => calls.push(response.statusCode));
    };
    await expectFast(await notesSite({ configure }));
    const all = ['/notes/7', [RequestMethod.GET, '/notes/:id'], 200];
    // Earlier adapters have no hooks.
    await eventually(() => expect(calls).toEqual(isOlder('@nestjs/core', '11.1.4') ? [] : all));
  });

  it.each([
    ['the app', (app) => [[app, 'handle']]],
    ['the router', (app) => [[app.router, 'handle']]],
    ['each layer', (app) => app.router.stack.map((layer) => [layer, 'handle'])],
    ['each call of a layer', (app) => app.router.stack.map((layer) => [layer, 'handleRequest'])],
    [
      "each route's function",
      (app) => app.router.stack.flatMap((it) => it.route?.stack ?? []).map((it) => [it, 'handle']),
    ],
  ])('and runs what an agent has wrapped around %s', async (_, targetsIn) => {
    let calls = 0;
    class Agent {
      static app;
      onModuleInit() {
        for (const [target, name] of targetsIn(Agent.app)) {
          target[name] = new Proxy(target[name], {
            apply: (...call) => (calls++, Reflect.apply(...call)),
          });
        }
      }
    }
    const configure = (nest) => (Agent.app = expressOf(nest));
    const app = await notesSite({ providers: [Agent], configure });
    // Nest serves another spelling of the path.
    await app.get('/NOTES/7').expectStatus(200);
    const ordinary = calls;
    await expectFast(app);
    expect(ordinary).toBeGreaterThan(0);
    expect([calls, fastRequests.length]).toEqual([ordinary * 2, 1]);
  });

  it("and tells Express's tracing channel of its route", async () => {
    const routes = [];
    const handlers = { start: ({ route }) => routes.push(route) };
    const app = await notesSite();
    tracingChannel('express.router.request').subscribe(handlers);
    try {
      await expectFast(app);
    } finally {
      tracingChannel('express.router.request').unsubscribe(handlers);
    }
    expect(routes.at(-1)).toBe('/notes/:id');
  });

  it('on a second server, in an app that mounts this one', async () => {
    const app = await notesSite();
    const server = createServer(express().use('/inner', expressOf(app.nest)));
    await once(server.listen(0, '127.0.0.1'), 'listening');
    try {
      const response = await fetch(`http://127.0.0.1:${server.address().port}/inner/notes/7`);
      expect([await response.json(), fastRequests.length]).toEqual([{ id: '7' }, 1]);
    } finally {
      server.close();
    }
  });

  it('behind a serverless adapter', async () => {
    const handler = serverless(expressOf((await notesSite()).nest));
    const answer = await handler({ httpMethod: 'GET', path: '/notes/7', headers: {} }, {});
    expect([answer.statusCode, answer.body]).toEqual([200, '{"id":"7"}']);
  });
});

describe('Nest serves a fast route, and one warning says why', () => {
  @Injectable()
  class Tracing {
    intercept = (_context, next) => next.handle().pipe(map((it) => ({ ...it, traced: true })));
  }

  it.each([
    ['useGlobalInterceptors', { configure: (nest) => nest.useGlobalInterceptors(new Tracing()) }],
    ['APP_INTERCEPTOR', { providers: [{ provide: APP_INTERCEPTOR, useClass: Tracing }] }],
    [
      'a request-scoped APP_INTERCEPTOR',
      { providers: [{ provide: APP_INTERCEPTOR, useClass: Tracing, scope: Scope.REQUEST }] },
    ],
  ])('with %s', async (_, options) => {
    const app = await notesSite({ controllers: [ShortLinks], ...options });
    await app.get('/notes/7').expectJson('traced', true);
    expect(fastRequests).toEqual([]);
    expect(app.logs).toEqual([
      expect.stringContaining(
        'on ShortLinks.open, Notes.one, because the global interceptor Tracing',
      ),
    ]);
  });

  it("behind a package's route that takes all of its requests", async () => {
    const configure = (nest) =>
      nest.getHttpAdapter().get('/notes/*all', (_request, _response, next) => next());
    const app = await notesSite({ controllers: [ShortLinks], configure });
    await app.get('/notes/7').expectJson('id', '7');
    await app.get('/abc').expectJson('code', 'abc');
    expect(fastRequests).toEqual(['/abc']);
    expect(app.logs).toEqual([
      expect.stringContaining('on Notes.one, because the route /notes/*all comes first'),
    ]);
  });

  it("if Express's router is built in another way", async () => {
    const configure = (nest) => {
      for (const layer of expressOf(nest).router.stack) delete layer.matchers;
    };
    const app = await notesSite({ configure });
    await app.get('/notes/7').expectJson('id', '7');
    expect(app.logs).toEqual([expect.stringContaining('does not know this version of Express')]);
  });
});
