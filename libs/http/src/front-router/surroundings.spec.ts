import { createHash } from 'node:crypto';
import { connect } from 'node:net';
import { text } from 'node:stream/consumers';
import { Catch, Controller, Delete, Get, Header, Query, UseFilters } from '@nestjs/common';
import { CacheModule, CachePage } from 'nestjs-rookery/cache';
import { ContextKey, EventBus, RequestContext } from 'nestjs-rookery/core';
import { FastRoute, RequestReceived } from 'nestjs-rookery/http';
import { isNest11, secure } from '../../../../test/support/versions.js';
import { boot, fastRequests } from '../../test/site.js';

const TENANT = new ContextKey('tenant');

@Catch()
class PlainFilter {
  catch(_error, host) {
    host.switchToHttp().getResponse().status(500).end('No.');
  }
}

function controller(Fast) {
  @Controller()
  class Site {
    constructor(private readonly context: RequestContext) {}

    @Get('note')
    @Fast()
    note() {
      return { secret: 1 };
    }

    @Get('accents')
    @Fast()
    @Header('X-Author', 'René')
    accents(@Query('text') text: string) {
      return { text };
    }

    @Delete('note')
    remove() {
      return { removed: true };
    }

    @Get('other')
    other() {
      return { tenant: this.context.get(TENANT), requestId: this.context.requestId };
    }

    @Get('page')
    @Fast()
    @CachePage('1h')
    page() {
      return { page: 1 };
    }

    @Get('report')
    @Fast()
    @Header('Content-Type', 'text/csv')
    @Header('Content-Length', '1')
    @UseFilters(PlainFilter)
    report() {
      throw new Error('It failed.');
    }
  }
  return Site;
}

describe.each([
  ['an ordinary route', () => () => undefined, false],
  ['a fast route', FastRoute, true],
])('%s', (_, Fast, isFast) => {
  const site = (options) =>
    boot({
      controllers: [controller(Fast)],
      imports: [CacheModule.forRoot()],
      ...options,
    });
  const withMiddleware = (use, options) => site({ http: { middleware: [use] }, ...options });
  const expressResponse = (nest) => nest.getHttpAdapter().getInstance().response;

  it('answers a client that stops sending after its request, as netcat does', async () => {
    const app = await site();
    const { port, host } = new URL(app.url);
    await app.get('/page');
    for (const path of ['/note', '/page']) {
      const socket = connect(Number(port), '127.0.0.1');
      socket.end(`GET ${path} HTTP/1.1\r\nHost: ${host}\r\n\r\n`);
      expect(await text(socket)).toMatch(/^HTTP\/1.1 200 OK.*:1\}$/s);
    }
    expect(fastRequests).toHaveLength(isFast ? 3 : 0);
  });

  it('keeps its context and headers when middleware rewrites the URL', async () => {
    const rewrite = (request, response, next) => {
      app.resolve(RequestContext).set(TENANT, 'acme');
      response.setHeader('X-Frame-Options', 'DENY');
      request.url = '/other';
      next();
    };
    const app = await withMiddleware(rewrite, { configure: secure });
    const received = [];
    app.resolve(EventBus).on(RequestReceived, () => {
      received.push(app.resolve(RequestContext).requestId);
    });
    const response = await app
      .get('/note')
      .expectJson('tenant', 'acme')
      .expectHeader('x-frame-options', 'DENY')
      .expectHeader('x-powered-by', undefined);
    expect(received).toEqual([JSON.parse(response.text).requestId]);
  });

  it('is not found when middleware rewrites the URL to that of no route', async () => {
    const app = await withMiddleware((request, _response, next) => {
      request.url = '/nowhere';
      next();
    });
    await app.get('/note').expectStatus(404).expectJson('code', 'http.route_not_found');
  });

  it('is passed over when middleware changes the method', async () => {
    const app = await withMiddleware((request, _response, next) => {
      request.method = 'DELETE';
      next();
    });
    await app.get('/note').expectJson('removed', true);
  });

  it("sends through the app's own response.json()", async () => {
    const configure = (nest) => {
      const { json } = expressResponse(nest);
      expressResponse(nest).json = function () {
        return json.call(this, { secret: 'hidden' });
      };
    };
    await (await site({ configure })).get('/note').expectJson('secret', 'hidden');
  });

  it("lets the app's own response.end() change the head", async () => {
    const configure = (nest) => {
      const { end } = expressResponse(nest);
      expressResponse(nest).end = function (...args) {
        if (!this.headersSent) this.setHeader('X-Stamp', 'yes');
        return end.apply(this, args);
      };
    };
    const app = await site({ configure });
    for (const path of ['/note', '/page', '/page']) {
      await app.get(path).expectHeader('x-stamp', 'yes');
    }
  });

  it.each(['plain', 'é€😀'])(
    'sends the text %s as UTF-8, under a head in Latin-1',
    async (text) => {
      const response = await fetch(`${(await site()).url}/accents?text=${text}`);
      expect([await response.json(), response.headers.get('x-author')]).toEqual([{ text }, 'René']);
    },
  );

  it.each([
    ['weak', 'W/"c-TAG"'],
    ['strong', '"c-TAG"'],
    [(body) => `"${body.length}"`, '"12"'],
  ])("follows Express's etag setting %p", async (setting, expected) => {
    const tag = createHash('sha1').update('{"secret":1}').digest('base64').slice(0, 27);
    const app = await site({ configure: (nest) => nest.set('etag', setting) });
    await app.get('/note').expectHeader('etag', expected.replace('TAG', tag));
  });

  it("does not give an error the length of the route's body", async () => {
    // On its own routes, Nest 11 keeps that length.
    const text = !isFast && isNest11 ? 'N' : 'No.';
    expect((await (await site()).get('/report')).text).toBe(text);
  });
});
