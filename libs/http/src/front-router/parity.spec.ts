import { request } from 'node:http';
import { Readable } from 'node:stream';
import {
  BadRequestException,
  Catch,
  Controller,
  Get,
  Head,
  Header,
  Headers,
  HttpCode,
  Ip,
  Param,
  ParseUUIDPipe,
  Query,
  Redirect,
  Req,
  Res,
  StreamableFile,
  UseFilters,
} from '@nestjs/common';
import { DocumentBuilder, SwaggerModule } from '@nestjs/swagger';
import { of } from 'rxjs';
import {
  AuthModule,
  CurrentUser,
  Protect,
  Public,
  RoleGuard,
  SessionGuard,
  SessionService,
} from 'nestjs-rookery/auth';
import { CacheModule, CachePage } from 'nestjs-rookery/cache';
import { RequestContext } from 'nestjs-rookery/core';
import {
  ApiDomainResponse,
  DomainKernel,
  DomainKernelModule,
  UseCase,
} from 'nestjs-rookery/domain';
import { FileModule, FileResponse, FileStorage } from 'nestjs-rookery/file';
import {
  CurrentRequest,
  FastRoute,
  HttpModule,
  HttpRequest,
  HttpResponse,
  Route,
  UseMiddleware,
} from 'nestjs-rookery/http';
import { actingAs, createTestApp } from 'nestjs-rookery/testing';
import { TranslateModule, Translator } from 'nestjs-rookery/translate';
import { ValidationModule } from 'nestjs-rookery/validation';
import { z } from 'zod';
import { bySchema } from '../../../../test/support/by-schema.js';
import { temporaryFolder } from '../../../../test/support/folders.js';
import { isNest11, secure } from '../../../../test/support/versions.js';
import { fastRequests, mark, userProvider } from '../../test/site.js';

@UseCase()
class Find {
  execute(id: string) {
    if (id === 'none') throw new BadRequestException('No such thing.');
    return { id };
  }
}

@Catch(RangeError)
class RangeFilter {
  catch(_, host) {
    host.switchToHttp().getResponse().status(416).json({ own: true });
  }
}

const RESULTS = {
  text: () => '<b>é</b>',
  nothing: () => undefined,
  null: () => null,
  number: () => 0,
  list: () => [1, 'é'],
  instance: () =>
    new (class Point {
      x = 1;
    })(),
  observable: () => of({ from: 'rxjs' }),
  stream: () => new StreamableFile(Readable.from([Buffer.from('abc')])),
  generator: async function* () {
    yield { line: 1 };
  },
  circular: () => ({ big: 1n }),
  created: () => HttpResponse.created({ id: 1 }, { Location: '/x' }),
  empty: () => HttpResponse.noContent(),
  limited: () => HttpResponse.tooManyRequests('90s'),
  moved: () => HttpResponse.redirectTo('item', { id: 3 }),
  file: () => FileResponse.download('a.txt', 'a.txt'),
  thrown: () => Promise.reject(new Error('Internal detail')),
  filtered: () => Promise.reject(new RangeError()),
};

function controller(Fast) {
  @Controller()
  @UseMiddleware(mark('class'))
  class Site {
    renders = 0;

    constructor(
      private readonly translator: Translator,
      private readonly context: RequestContext,
      private readonly domain: DomainKernel,
      private readonly session: SessionService,
    ) {}

    @Get('me')
    @Fast()
    me(@CurrentUser('id') id: string) {
      const { requestId, userId } = this.context;
      return { id, userId, requestId, greeting: this.translator.get('hello', { id }) };
    }

    @Get('admin')
    @Fast()
    @Protect(RoleGuard, { roles: ['admin'] })
    admin() {
      return { secret: true };
    }

    @Get('items/private')
    private() {
      return { private: true };
    }

    @Get('items/:id')
    @Fast()
    @Public()
    @Route('item', { id: 'integer' })
    @UseMiddleware(mark('method'))
    item(
      @Param('id') id: number,
      @Query(bySchema(z.object({ size: z.number().max(9).optional() }))) query,
    ) {
      return { id, query };
    }

    @Get('names/private')
    privateName() {
      return { private: true };
    }

    @Get('names/:name')
    @Fast()
    @Public()
    name(
      @Param('name') name: string,
      @Ip() ip,
      @Req() platform,
      @Headers('x-a') a,
      @CurrentRequest() request: HttpRequest,
    ) {
      return {
        name,
        ip,
        a,
        host: platform.hostname,
        path: request.path,
        page: request.query.integer('page', 1),
      };
    }

    @Get('uuid/:id')
    @Fast()
    @Public()
    uuid(@Param('id', ParseUUIDPipe) id: string) {
      return { id };
    }

    @Get('tree{/*rest}')
    @Fast()
    @Public()
    tree(@Param() params) {
      return params;
    }

    @Get('results/:kind')
    @Fast()
    @Public()
    @UseFilters(RangeFilter)
    result(@Param('kind') kind: string) {
      return RESULTS[kind]();
    }

    @Get('domain/:id')
    @Fast()
    @Public()
    @ApiDomainResponse()
    find(@Param('id') id: string) {
      return this.domain.run(Find, id);
    }

    @Get('decorated')
    @Fast()
    @Public()
    @HttpCode(203)
    @Header('Content-Type', 'application/vnd.a+json')
    @Header('ETag', '"own"')
    decorated() {
      return { a: 1 };
    }

    @Get('gone')
    @Fast()
    @Public()
    @HttpCode(204)
    gone() {
      return { a: 1 };
    }

    @Get('away')
    @Fast()
    @Public()
    @Redirect('https://example.com', 301)
    away() {}

    @Get('own')
    @Fast()
    @Public()
    own(@Res() response) {
      response.status(202).json({ own: true });
    }

    @Head('probe')
    @Fast()
    @Public()
    probe() {
      return { a: 1 };
    }

    @Get('visit')
    @Fast()
    @Public()
    visit() {
      void this.session.set('seen', true);
      return {};
    }

    @Get('page')
    @Fast()
    @Public()
    @CachePage('1m')
    page() {
      return { renders: ++this.renders, text: this.translator.get('hello', { id: '' }) };
    }
  }
  return Site;
}

const catalogues = temporaryFolder({
  'en.json': '{"hello":"Hello {id}"}',
  'de.json': '{"hello":"Hallo {id}"}',
});
const storage = temporaryFolder();
const gate = (request, response, next) => {
  if (request.headers['x-gate'] === 'fail') throw new BadRequestException('Shut.');
  if (request.headers['x-gate'] === 'rewrite') request.url = '/api/items/private';
  return request.headers['x-gate'] === 'answer' ? response.end('gated') : next();
};

async function start(Fast) {
  const app = await createTestApp({
    env: { DATA_DIR: storage },
    imports: [
      HttpModule.forRoot({ middleware: [mark('global'), gate] }),
      AuthModule.forRoot({ userProvider, global: [SessionGuard] }),
      CacheModule.forRoot(),
      DomainKernelModule.forRoot(),
      FileModule.forRoot(),
      TranslateModule.forRoot({ directories: [catalogues] }),
      ValidationModule.forRoot(),
    ],
    controllers: [controller(Fast)],
    providers: [Find],
    application: { return503OnClosing: true },
    configure: (nest) => {
      secure(nest.setGlobalPrefix('api'));
      if (!isNest11) nest.enableCsrfProtection();
      nest.enableCors({ origin: ['https://front.test'] });
      SwaggerModule.setup(
        'docs',
        nest,
        SwaggerModule.createDocument(nest, new DocumentBuilder().build()),
      );
    },
  });
  const cookies = {};
  for (const id of ['admin', 'ada']) {
    cookies[id] = [...(await actingAs(app, { id })).cookies].map((pair) => pair.join('=')).join();
  }
  return { app, cookies };
}

// Not fetch, which would tidy the path and add headers to a conditional request.
function send({ app, cookies }, line, { as, body, ...given } = {}) {
  const [method, path] = line.split(' ');
  const headers = {
    'x-request-id': 'r-1',
    host: 'shop.test',
    ...(as && { cookie: cookies[as] }),
    ...given,
  };
  return new Promise((resolve, reject) => {
    const outgoing = request(app.url, { method, path, headers, agent: false }, async (response) => {
      const { date: _, 'set-cookie': cookie, ...rest } = response.headers;
      resolve({
        status: response.statusCode,
        headers: { ...rest, cookie: cookie?.[0].replace(/=[^;]+/, '') },
        body: Buffer.concat(await response.toArray()).toString(),
      });
    });
    outgoing.on('error', reject).end(body);
  });
}

let fast, ordinary;

beforeAll(async () => {
  [fast, ordinary] = [await start(FastRoute), await start(() => () => undefined)];
  await fast.app.resolve(FileStorage).store(Buffer.from('The file'), '', 'a.txt');
});

afterAll(() => Promise.all([fast?.app.close(), ordinary?.app.close()]));

async function compare(line, headers) {
  const answer = await send(fast, line, headers);
  expect(answer).toEqual(await send(ordinary, line, headers));
  return answer;
}

const results = {
  circular: 500,
  created: 201,
  empty: 204,
  limited: 429,
  moved: 302,
  thrown: 500,
  filtered: 416,
};

it.each(
  [
    ['GET /api/me', 200, { as: 'ada', 'accept-language': 'de' }],
    ['HEAD /api/me', 200, { as: 'ada' }],
    ['GET /api/me', 200, { as: 'ada', origin: 'https://front.test' }],
    ['GET /api/me', 401, { 'accept-language': 'de', origin: 'https://other.test' }],
    ['GET /api/admin', 403, { as: 'ada' }],
    ['GET /api/admin', 200, { as: 'admin' }],
    ['GET /api/items/7?size=3', 200],
    ['GET /api/items/7?size=30', 400, { 'accept-language': 'de' }],
    ['GET /api/items/7', 304, { 'if-none-match': '*' }],
    ['GET /api/items/7', 200, { 'if-none-match': '"other"' }],
    ['GET /api/items/7', 400, { 'x-gate': 'fail' }],
    ['GET /api/items/7', 200, { 'x-gate': 'answer' }],
    ['GET /api/items/7', 401, { 'x-gate': 'rewrite' }],
    ['GET /api/names/%C3%A9%2Fx?page=2', 200, { 'x-a': 'b' }],
    ['GET /api/names/a?page=x', 400],
    ['GET /api/uuid/1', 400],
    ['GET /api/tree', 200],
    ['GET /api/tree/a/b%20c', 200],
    ...Object.keys(RESULTS).map((kind) => [`GET /api/results/${kind}`, results[kind] ?? 200]),
    ['GET /api/results/file', 206, { range: 'bytes=0-2' }],
    ['GET /api/domain/1', 200],
    ['GET /api/domain/none', 400],
    ['GET /api/decorated', 203],
    ['GET /api/gone', 204],
    ['GET /api/away', 301],
    ['GET /api/own', 202],
    ['HEAD /api/probe', 200],
    ['GET /api/visit', 200],
  ].map(([line, status, headers]) => [line, status, headers]),
)('answers %s with %i on the front router as Nest does (%j)', async (line, status, headers) => {
  expect((await compare(line, headers)).status).toBe(status);
  expect(fastRequests).toHaveLength(1);
});

it.each([
  ['GET /api/names/private', 401, {}],
  ['GET /api/names/PRIVATE', 401, {}],
  ['GET /api/names/private/', 401, {}],
  ['GET /api/names/private#', 401, {}],
  ['GET http://shop.test/api/names/private', 401, {}],
  ['GET /api/items/seven', 404, {}],
  ['GET /api/names/%FF', 400, {}],
  ['GET /api/%6De', 404, {}],
  ['GET /API/me/', 200, { as: 'ada' }],
  ['GET /me', 404, {}],
  ['GET /api/probe', 405, {}],
  ['POST /api/me', 405, {}],
  ['OPTIONS /api/me', 204, { origin: 'https://front.test' }],
  ['GET /api/items/7', 400, { body: '{', 'content-length': 1, 'content-type': 'application/json' }],
  ['GET /docs-json', 200, {}],
])('leaves %s to Nest, which answers %i', async (line, status, headers) => {
  expect((await compare(line, headers)).status).toBe(status);
  expect(fastRequests).toEqual([]);
});

it('shares the session, context and locale, and runs middleware in order', async () => {
  const { body, headers } = await compare('GET /api/me', { as: 'ada', 'accept-language': 'de' });
  expect(JSON.parse(body)).toEqual({
    id: 'ada',
    userId: 'ada',
    requestId: 'r-1',
    greeting: 'Hallo ada',
  });
  expect(headers).toMatchObject({ 'x-trail': 'global;class;', 'x-frame-options': 'SAMEORIGIN' });
});

it('serves cached pages to guests alone, by locale', async () => {
  const states = [];
  for (const headers of [
    {},
    {},
    { 'accept-language': 'de' },
    { as: 'ada' },
    { 'if-none-match': '*' },
  ]) {
    const answer = await compare('GET /api/page', headers);
    states.push(`${answer.status} ${answer.headers['x-cache']}`);
  }
  expect(states).toEqual(['200 MISS', '200 HIT', '200 MISS', '200 undefined', '304 HIT']);
  expect(fastRequests).toHaveLength(5);
});
