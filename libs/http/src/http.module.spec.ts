import { channel } from 'node:diagnostics_channel';
import { setTimeout } from 'node:timers/promises';
import {
  Catch,
  Controller,
  ForbiddenException,
  Get,
  Injectable,
  Param,
  UseGuards,
  Version,
  VersioningType,
} from '@nestjs/common';
import { APP_FILTER, NestFactory } from '@nestjs/core';
import { Cache, CacheModule } from 'nestjs-rookery/cache';
import { EventBus, OnEvent, RequestContext } from 'nestjs-rookery/core';
import {
  FastRoute,
  HttpEvent,
  HttpModule,
  HttpResponse,
  Links,
  RequestErrored,
  ResponseReady,
  ResponseSent,
  Route,
  UseMiddleware,
} from 'nestjs-rookery/http';
import { createTestApp, eventually } from 'nestjs-rookery/testing';
import { ErrorPages } from '#core';
import { platforms } from '../../../test/support/platforms.js';
import { boot, mark } from '../test/site.js';

@Injectable()
class Injected {
  constructor(private readonly context: RequestContext) {}

  async use(request, response, next) {
    await setTimeout(1);
    mark(this.context.requestId)(request, response, next);
  }
}

const trailGuard = {
  canActivate(context) {
    const reply = context.switchToHttp().getResponse();
    mark('guard')(undefined, reply.raw ?? reply, () => undefined);
    return true;
  },
};

@UseMiddleware(mark('base'))
class Base {}

@Controller()
@UseMiddleware(mark('class'))
class Site extends Base {
  calls = 0;

  @Get('order')
  @Route('order')
  @UseGuards(trailGuard)
  @UseMiddleware(mark('first'), Injected)
  @UseMiddleware({ use: mark('last') })
  order() {
    return { calls: ++this.calls };
  }

  @Get('refused')
  @UseMiddleware(() => Promise.reject(new ForbiddenException()))
  refused() {
    this.calls++;
  }

  @Get('undefined')
  @UseMiddleware(() => Promise.reject(undefined))
  undefined() {
    this.calls++;
  }

  @Get('answered')
  @UseMiddleware((_, response) => response.end('early'))
  answered() {
    this.calls++;
  }

  @Get('twice')
  @UseMiddleware((_request, _response, next) => {
    next();
    next();
  })
  twice() {
    return { calls: ++this.calls };
  }

  @Get('fail/:kind')
  @FastRoute()
  fail(@Param('kind') kind: string) {
    throw kind === 'range' ? new RangeError('Out of range') : new Error(kind);
  }
}

const controllers = [Site];
const withId = { headers: { 'x-request-id': 'r-1' } };

describe('the module', () => {
  it('boots by forRootAsync', async () => {
    const imports = [
      HttpModule.forRootAsync({ useFactory: async () => ({ middleware: [mark('a')] }) }),
    ];
    const app = await createTestApp({ imports });
    await app
      .get('/')
      .expectHeader('x-trail', 'a;')
      .then(
        () => app.close(),
        (error) => app.close().then(() => Promise.reject(error)),
      );
  });

  it('gives links to an app without HTTP', async () => {
    const root = { module: class Worker {}, imports: [HttpModule.forRoot()], controllers };
    const app = await NestFactory.createApplicationContext(root, {
      logger: false,
      abortOnError: false,
    });
    expect(app.get(Links).path('order')).toBe('/order');
    await app.close();
  });

  it.each([
    [{ middleware: [undefined] }, /middleware 1 must be a function/],
    [{ middleware: [class Empty {}] }, /Empty is listed as middleware, but has no use/],
    [{ exceptionHandler: {} }, /'exceptionHandler' must be/],
    [{ url: 'shop.test' }, /'url' must be a URL/],
    [{ midleware: [] }, /'midleware' is not known/],
  ])('refuses the options %j', async (http, message) => {
    await expect(boot({ http })).rejects.toThrow(message);
  });
});

describe.each(platforms)('on $name', ({ adapter }) => {
  describe('middleware', () => {
    it('runs first in, first out, in the context and before the guards', async () => {
      const app = await boot({
        adapter,
        controllers,
        http: { middleware: [Injected, mark('global')] },
      });
      await app
        .get('/order', withId)
        .expectHeader('x-trail', 'r-1;global;base;class;first;r-1;last;guard;');
      await app.get('/nothing', withId).expectHeader('x-trail', 'r-1;global;');
    });

    it('stops the request by failing or answering, and lets it through only once', async () => {
      const app = await boot({ adapter, controllers });
      await app.get('/refused').expectProblem(403);
      await app.get('/undefined').expectProblem(500);
      expect((await app.get('/answered')).text).toBe('early');
      await app.get('/twice').expectJson('calls', 1);
      expect(app.resolve(Site).calls).toBe(1);
    });

    it("runs for its own version's requests alone", async () => {
      @Controller('v')
      class Versions {
        @Get() @Version('1') @UseMiddleware(mark('one')) one() {}
        @Get() @Version('2') @UseMiddleware(mark('two')) two() {}
      }
      const configure = (nest) =>
        nest.enableVersioning({ type: VersioningType.HEADER, header: 'v' });
      const app = await boot({ adapter, controllers: [Versions], configure });
      await app.get('/v', { headers: { v: '2' } }).expectHeader('x-trail', 'two;');
      await app.get('/v', { headers: { v: '3' } }).expectStatus(404);
    });
  });

  describe('events', () => {
    it.each(['/fail/x', '/refused', '/nothing'])(
      'follow %s from start to end, in its context',
      async (path) => {
        const app = await boot({ adapter, controllers });
        const heard = [];
        const { context, bus } = {
          context: app.resolve(RequestContext),
          bus: app.resolve(EventBus),
        };
        bus.on(HttpEvent, (event) => heard.push(`${event.constructor.name} ${context.requestId}`));
        bus.on(RequestErrored, () => Promise.reject(new Error('Broken listener')));
        await app.get(path, withId).expectHeader('content-type', /problem/);
        const names = ['RequestReceived', 'RequestErrored', 'ResponseReady', 'ResponseSent'];
        await eventually(() => expect(heard).toEqual(names.map((name) => `${name} r-1`)));
        expect(app.logs.join()).toContain('A listener for RequestErrored failed: Broken listener');
      },
    );

    it('let every listener set headers, and work after the response until shutdown', async () => {
      @Injectable()
      class Listener {
        sent = [];
        @OnEvent(ResponseReady) first({ response }) {
          response.setHeader('x-a', response.statusCode);
        }
        @OnEvent(ResponseReady) second({ response }) {
          response.setHeader('x-b', response.getHeader('content-type'));
        }
        @OnEvent(ResponseSent) async after({ isComplete }) {
          this.sent.push(await setTimeout(50, isComplete));
        }
      }
      const app = await boot({ adapter, controllers, providers: [Listener] });
      const { sent } = app.resolve(Listener);
      await app.get('/order').expectHeader('x-a', '200').expectHeader('x-b', /json/);
      await app.close();
      expect(sent).toEqual([true]);
    });
  });

  describe('errors', () => {
    @Injectable()
    class Handler {
      constructor(private readonly context: RequestContext) {}

      async handle(error, request) {
        if (error.message === 'own')
          return new HttpResponse(502, { path: request.path, id: this.context.requestId });
        if (error.message === 'mapped') return HttpResponse.conflict('Taken.');
        if (error.message === 'broken') throw new TypeError('Broken handler');
      }
    }

    it('go to the exception handler, which may answer, replace or decline', async () => {
      const app = await boot({ adapter, controllers, http: { exceptionHandler: Handler } });
      await app.get('/fail/mapped').expectProblem(409).expectJson('detail', 'Taken.');
      expect(app.logs).toEqual([]);
      await app
        .get('/fail/own', withId)
        .expectStatus(502)
        .expectJson('', { path: '/fail/own', id: 'r-1' });
      await app.get('/fail/other').expectProblem(500);
      await app.get('/fail/broken').expectProblem(500);
      expect(app.logs).toEqual(
        [/: own/, /: other/, /Broken handler/].map((it) => expect.stringMatching(it)),
      );
    });

    it("go to the app's own filters first", async () => {
      @Catch(RangeError)
      class Own {
        catch(_, host) {
          host.switchToHttp().getResponse().status(416).send();
        }
      }
      const app = await boot({
        adapter,
        controllers,
        providers: [{ provide: APP_FILTER, useClass: Own }],
      });
      await app.get('/fail/range').expectStatus(416);
    });

    it('become a page for a browser when something provides ErrorPages', async () => {
      const render = async ({ status }) =>
        status === 404 ? '<h1>404</h1>' : Promise.reject(new Error('No template'));
      const pages = {
        module: class Pages {},
        global: true,
        providers: [{ provide: ErrorPages, useValue: { render } }],
        exports: [ErrorPages],
      };
      const app = await boot({ adapter, controllers, imports: [pages] });
      const browser = app.visitor({ accept: 'text/html,*/*' });
      const page = await browser
        .get('/nothing')
        .expectStatus(404)
        .expectHeader('content-type', /^text\/html/);
      expect(page.text).toBe('<h1>404</h1>');
      await app.get('/nothing').expectProblem(404);
      await browser.get('/refused').expectProblem(403);
    });
  });

  describe('the profile', () => {
    @Controller()
    class Busy {
      constructor(private readonly cache: Cache) {}

      @Get('fast/:name')
      @FastRoute()
      fast(@Param('name') name: string) {
        return this.slow(name);
      }

      @Get('slow/:name')
      @UseMiddleware((_request, _response, next) => setTimeout(30).then(next))
      async slow(@Param('name') name: string) {
        await this.cache.get(name);
        channel('rookery:database').publish({ model: 'Note', method: 'findMany', durationMs: 2 });
        channel('rookery:integration').publish({
          integration: 'bank',
          method: 'GET',
          path: '/x?key=hidden',
          durationMs: 3,
          statusCode: 200,
        });
        if (name === 'fail') throw new ForbiddenException();
        return {};
      }
    }
    const site = (env, http) =>
      boot({ adapter, controllers: [Busy], imports: [CacheModule.forRoot()], env, http });
    const development = { APP_ENV: 'development' };
    const names = (response) =>
      response
        .header('server-timing')
        .match(/\w+(?=;dur)/g)
        .join();

    it('is sent as Server-Timing', async () => {
      const app = await site(development);
      for (const path of ['/slow/a', '/fast/a']) {
        expect(names(await app.get(path))).toBe(
          'middleware,guards,handler,sending,cache,query,gateway,total',
        );
      }
      const failed = await app.get('/slow/fail');
      expect(names(failed)).toContain('handler,exception');
      expect(
        Number(/middleware;dur=([\d.]+)/.exec(failed.header('server-timing'))[1]),
      ).toBeGreaterThan(20);
    });

    it('is listed on /dev/requests, with each request apart and its text as text', async () => {
      const app = await site(development);
      await Promise.all([app.get('/slow/%3Cscript%3E?token=hidden'), app.get('/slow/b')]);
      const list = await eventually(async () => {
        const found = await app.get('/dev/requests.json').json();
        expect(found.map(({ calls }) => calls.length)).toEqual([3, 3]);
        return found;
      });
      expect(list[0]).toMatchObject({
        route: 'Busy.slow',
        status: 200,
        phases: { sending: expect.any(Number) },
      });
      const { text } = await app.get('/dev/requests').expectHeader('content-type', /html/);
      expect(text).toContain('Note findMany');
      expect(text).toContain('&#60;script&#62;');
      expect(text).not.toMatch(/<script|hidden/);
    });

    it.each([
      [{ APP_DEBUG: 'true' }, {}],
      [{ ...development, APP_DEBUG: '0' }, {}],
      [development, { profile: false }],
    ])('is absent with %j and %j', async (env, http) => {
      const app = await site(env, http);
      await app.get('/slow/a').expectHeader('server-timing', undefined);
      await app.get('/dev/requests').expectStatus(404);
    });
  });
});
