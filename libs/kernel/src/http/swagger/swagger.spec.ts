import { All, Controller, Get, Injectable, Param, Post, Sse } from '@nestjs/common';
import { of } from 'rxjs';
import {
  anyOf,
  AuthModule,
  Protect,
  RoleGuard,
  SessionGuard,
  TokenGuard,
  withOptions,
} from 'nestjs-rookery/auth';
import { ApiProblems, RequestContext } from 'nestjs-rookery/core';
import { HttpKernel } from 'nestjs-rookery/kernel';
import { actingAs } from 'nestjs-rookery/testing';
import { expectValidOpenApi } from '../../../../../test/support/openapi.js';
import { platforms } from '../../../../../test/support/platforms.js';
import { isNest11 } from '../../../../../test/support/versions.js';
import { kernelOf, listening, SECRET, serve } from '../../../test/kernels.js';

const user = (id) => ({ id, identifier: id, roles: [id], passwordHash: null });
const userProvider = { findById: async (id) => user(id), findByIdentifier: async () => undefined };
const auth = (options = {}) => AuthModule.forRoot({ userProvider, ...options });

@Injectable()
class StaffGuard {
  constructor(private readonly context: RequestContext) {}

  canActivate(host) {
    return of(
      this.context.isActive && host.switchToHttp().getRequest().headers['x-staff'] === 'yes',
    );
  }
}

describe('Swagger in production', () => {
  const start = (swagger, env = {}) =>
    listening({
      env: { APP_ENV: 'production', APP_SECRET: SECRET, HOST: '127.0.0.1', ...env },
      http: { swagger },
    });
  const warnings = (logs) => logs.filter((line) => line.includes('to everybody'));

  it.each([
    ['says that it is open', undefined, 200, 1],
    ['is quiet where it was asked for', { environments: ['production'] }, 200, 0],
    ['is quiet behind a guard', { guard: () => false }, 403, 0],
    ['is off when it is not listed', { environments: ['development', 'testing'] }, 404, 0],
  ])('%s', async (_what, swagger, status, count) => {
    const { client, logs } = await start(swagger);
    for (const path of ['/docs', '/docs.json']) await client.get(path).expectStatus(status);
    expect(warnings(logs)).toHaveLength(count);
  });

  it("stays in production, with one warning, though a developer's file was copied along", async () => {
    const { client, logs, kernel } = await listening({
      files: { 'config/config.local.yaml': 'env:\n  APP_ENV: development' },
      env: { APP_ENV: undefined, NODE_ENV: 'production', APP_SECRET: SECRET, HOST: '127.0.0.1' },
      http: { swagger: { environments: ['development'] } },
    });
    await client.get('/docs').expectStatus(404);
    expect([kernel.environment, kernel.debug]).toEqual(['production', false]);
    expect(logs.filter((line) => line.includes('is ignored'))).toHaveLength(1);
  });

  it.each([
    [{ environments: ['prod'] }, /'http.swagger.environments' must be a list of: production/],
    [{ guard: 'admin' }, /'http.swagger.guard' must be a guard or a function/],
    [{ guard: SessionGuard }, /SessionGuard/],
    [{ guard: anyOf(SessionGuard) }, /'http.swagger.guard' needs AuthModule/],
  ])('refuses to boot with %j', async (swagger, message) => {
    const http = { swagger, application: { abortOnError: false } };
    const boot = async () => kernelOf(HttpKernel, { http }).kernel.boot();
    await expect(boot()).rejects.toThrow(message);
  });
});

describe.each(platforms)("Swagger's guard on $name", ({ name, adapter }) => {
  // Without @fastify/static there is no UI on Fastify.
  const pages = [
    '/docs',
    '/docs/',
    '/DOCS',
    '/docs/index.html',
    '/docs/swagger-ui-init.js',
    '/Docs.json/',
  ];
  const paths = ['/docs.json', ...(name === 'Express' ? pages : ['/%64ocs.json'])];
  const start = (guard, imports) =>
    serve({ app: { imports }, http: { adapter, swagger: { guard } } });

  it('takes what @Protect() takes', async () => {
    const guard = withOptions(RoleGuard, { roles: ['admin'] });
    const app = await start(guard, [auth({ signInPath: '/login' })]);
    const [admin, buyer] = [await actingAs(app, user('admin')), await actingAs(app, user('buyer'))];
    for (const path of paths) {
      await app.get(path).expectProblem(401).expectHeader('www-authenticate', 'Session');
      await buyer.get(path).expectProblem(403);
      await admin.get(path).expectStatus(200).expectHeader('cache-control', 'no-store');
    }
    await app.visitor({ accept: 'text/html' }).get(paths[1]).expectHeader('location', '/login');
  });

  describe.each([
    ['with', [auth()]],
    ['without', []],
  ])('%s AuthModule', (_, imports) => {
    it.each([
      ['a Nest guard', StaffGuard],
      ['a function', async (request) => request.headers['x-staff'] === 'yes'],
    ])('takes %s', async (_what, guard) => {
      const app = await start(guard, imports);
      for (const path of paths) {
        await app.get(path).expectProblem(403);
        await app.visitor({ 'x-staff': 'yes' }).get(path).expectStatus(200);
      }
    });
  });
});

describe("a guard's security scheme", () => {
  const KEY = { type: 'apiKey', in: 'header', name: 'X-Api-Key' };
  const guardWith = (statics) =>
    Object.assign(
      class KeyGuard {
        check = () => true;
      },
      statics,
    );

  function start(guards, swagger = {}) {
    @Controller('notes')
    class Notes {
      @Get(':id')
      @Protect(anyOf(...guards))
      read() {}

      @Post()
      @Protect(anyOf(SessionGuard, TokenGuard))
      add() {}
    }
    return serve({ app: { imports: [auth()], controllers: [Notes] }, http: { swagger } });
  }

  it.each([
    ['apiKey', { scheme: 'apiKey', securityScheme: KEY }],
    ['KeyGuard', { securityScheme: KEY }],
  ])('is declared as %s, in a document that validates', async (name, statics) => {
    const app = await start([guardWith(statics), TokenGuard]);
    const document = await app.get('/docs.json').json();
    expect(document.paths['/notes/{id}'].get.security).toEqual([{ [name]: [] }, { bearer: [] }]);
    expect(document.components.securitySchemes[name]).toEqual(KEY);
    await expectValidOpenApi(document);
    expect(app.logs).toEqual([]);
  });

  it('gets a placeholder and a warning when it is only named, unless edit() declares it', async () => {
    const guards = [guardWith({ scheme: 'apiKey' })];
    const edit = (document) => (document.components.securitySchemes.apiKey = KEY);
    const bare = await start(guards);
    const document = await bare.get('/docs.json').json();
    expect(document.paths['/notes/{id}'].get.security).toEqual([{ apiKey: [] }]);
    expect(document.components.securitySchemes.apiKey).toMatchObject({ type: 'http' });
    await expectValidOpenApi(document);
    expect(bare.logs).toEqual([expect.stringContaining("'apiKey', but does not declare it")]);
    const edited = await start(guards, { edit });
    const { components } = await edited.get('/docs.json').json();
    expect(components.securitySchemes.apiKey).toEqual(KEY);
    expect(edited.logs).toEqual([]);
  });

  it.each([
    [[{ securityScheme: 'apiKey' }], /needs a 'type', one of: apiKey/],
    [[{ securityScheme: { type: 'apiKey', in: 'header' } }], /needs 'name'/],
    [[{ scheme: 'my key', securityScheme: KEY }], /may hold only letters/],
    [[{ securityScheme: KEY }, { securityScheme: { ...KEY, in: 'query' } }], /differently/],
  ])('stops the boot when it is %j', async (statics, message) => {
    await expect(start(statics.map(guardWith))).rejects.toThrow(message);
  });
});

it('gives a valid document for routes of every shape', async () => {
  @Controller('shapes/:shop')
  @Protect(RoleGuard, { roles: ['admin'] })
  class Shapes {
    @All('any')
    any() {}

    @Get(['one/:id', 'two'])
    @ApiProblems({ 404: 'There is none.' })
    twice(@Param('id') id: string) {
      return id;
    }

    @Get('files/*rest')
    wildcard() {}

    @Get('pages{/:page}')
    optional() {}

    @Sse('events')
    events() {}
  }
  const app = await serve({
    app: { imports: [auth({ global: [TokenGuard] })], controllers: [Shapes] },
  });
  const document = await app.get('/docs.json').json();
  // Swagger 11 gives @All() a method that OpenAPI does not know.
  if (isNest11) delete document.paths['/shapes/{shop}/any'].search;
  await expectValidOpenApi(document);
});
