import {
  Controller,
  ForbiddenException,
  Get,
  Injectable,
  Module,
  Next,
  Param,
  Post,
  RequestMethod,
  Scope,
  UseGuards,
  UseInterceptors,
  Version,
  VersioningType,
} from '@nestjs/common';
import { APP_GUARD, APP_PIPE } from '@nestjs/core';
import { FastRoute } from 'nestjs-rookery/http';
import { platforms } from '../../../../test/support/platforms.js';
import { boot, fastRequests } from '../../test/site.js';

@Injectable()
class Bouncer {
  canActivate = () => false;
  intercept = (_, next) => next.handle();
  use() {
    throw new ForbiddenException();
  }
  transform() {
    throw new ForbiddenException();
  }
}

@Injectable({ scope: Scope.REQUEST })
class PerRequest extends Bouncer {}

function bouncer(_request, response) {
  response.status(403).end();
}

function site({ onClass = [], onMethod = [], route = Get(':id'), ...options } = {}) {
  class Notes {
    one(@Param('id') id: string) {
      return { id };
    }
  }
  const descriptor = Object.getOwnPropertyDescriptor(Notes.prototype, 'one');
  for (const it of [route, FastRoute(), ...onMethod]) it(Notes.prototype, 'one', descriptor);
  for (const it of [Controller('notes'), ...onClass]) it(Notes);
  return boot({ ...options, controllers: [...(options.controllers ?? []), Notes] });
}

function binding(bind) {
  @Module({})
  class Binding {
    configure(consumer) {
      bind(consumer.apply(Bouncer));
    }
  }
  return { imports: [Binding] };
}

const express = (app) => app.getHttpAdapter().getInstance();

@Controller('notes')
class Wide {
  @Get('*rest') all() {}
}

it.each([
  ['a guard on the method', { onMethod: [UseGuards(Bouncer)] }, /the guard Bouncer would not run/],
  ['a guard on the class', { onClass: [UseGuards(new Bouncer())] }, /the guard Bouncer/],
  ['an APP_GUARD', { providers: [{ provide: APP_GUARD, useClass: Bouncer }] }, /the guard Bouncer/],
  [
    'a request-scoped APP_GUARD',
    { providers: [{ provide: APP_GUARD, useClass: PerRequest, scope: Scope.REQUEST }] },
    /PerRequest/,
  ],
  [
    'a request-scoped APP_PIPE',
    { providers: [{ provide: APP_PIPE, useClass: PerRequest, scope: Scope.REQUEST }] },
    /PerRequest/,
  ],
  ['a request-scoped guard', { onMethod: [UseGuards(PerRequest)] }, /PerRequest/],
  [
    'useGlobalGuards',
    { configure: (app) => app.useGlobalGuards(new Bouncer()) },
    /the guard Bouncer/,
  ],
  ['an interceptor', { onMethod: [UseInterceptors(Bouncer)] }, /the interceptor Bouncer/],
  [
    'a global interceptor',
    { configure: (app) => app.useGlobalInterceptors(new Bouncer()) },
    /the interceptor Bouncer/,
  ],
  [
    'app.use',
    { configure: (app) => app.use(bouncer) },
    /the middleware bouncer applies to \/notes\/:id/,
  ],
  [
    'app.use on one of its paths',
    { configure: (app) => app.use('/NOTES/7', bouncer) },
    /the middleware bouncer/,
  ],
  [
    "Express's own use",
    { configure: (app) => express(app).use(/^\/no/, bouncer) },
    /the middleware bouncer/,
  ],
  [
    'a check written as a route',
    { configure: (app) => express(app).all('/notes/*x', bouncer) },
    /bouncer comes first/,
  ],
  ['app.param', { configure: (app) => express(app).param('id', bouncer) }, /app\.param\('id'\)/],
  [
    'a request hook',
    { configure: (app) => app.getHttpAdapter().setOnRequestHook(bouncer) },
    /onRequestHook/,
  ],
  [
    'Nest middleware for all',
    binding((it) => it.forRoutes('{*all}')),
    /the middleware Bouncer applies/,
  ],
  [
    'Nest middleware for a prefix',
    binding((it) => it.forRoutes('notes')),
    /the middleware Bouncer/,
  ],
  [
    'Nest middleware for one GET',
    binding((it) => it.forRoutes({ path: 'notes/7', method: RequestMethod.GET })),
    /Bouncer/,
  ],
  [
    'Nest middleware excluded in part',
    binding((it) => it.exclude('notes/7').forRoutes('notes')),
    /Bouncer/,
  ],
  ['a route that hides it', { controllers: [Wide] }, /Wide\.all comes first/],
  ['a POST', { route: Post() }, /is a POST route/],
  ['a host', { onClass: [Controller({ path: 'notes', host: 'a.test' })] }, /chosen by a host/],
  [
    'a version header',
    {
      onMethod: [Version('1')],
      configure: (app) => app.enableVersioning({ type: VersioningType.HEADER, header: 'v' }),
    },
    /version header/,
  ],
  ['@Next()', { onMethod: [(target, name) => Next()(target, name, 1)] }, /@Next\(\)/],
])('refuses to boot with %s, and names it', async (_, options, message) => {
  const booting = site(options);
  await expect(booting).rejects.toThrow(message);
  await expect(booting).rejects.toThrow(
    /^@FastRoute\(\) on Notes\.one: .*[Rr]emove @FastRoute\(\)\.$/,
  );
});

it.each([
  ['middleware on another path', { configure: (app) => app.use('/admin', bouncer) }],
  ['Nest middleware on another path', binding((it) => it.forRoutes('admin'))],
  [
    'Nest middleware for writes',
    binding((it) => it.forRoutes({ path: 'notes/:id', method: RequestMethod.POST })),
  ],
  ['Nest middleware that excludes it', binding((it) => it.exclude('notes/:x').forRoutes('{*all}'))],
])('boots with %s', async (_, options) => {
  await (await site(options)).get('/notes/7').expectJson('id', '7');
  expect(fastRequests).toEqual(['/notes/7']);
});

it('runs any pipe', async () => {
  const app = await site({ providers: [{ provide: APP_PIPE, useClass: Bouncer }] });
  await app.get('/notes/7').expectStatus(403);
  expect(fastRequests).toHaveLength(1);
});

it('leaves to Express the requests of middleware whose reach it cannot know', async () => {
  const app = await site({ configure: (nest) => nest.use(/^\/notes\/\d+/, bouncer) });
  await app.get('/notes/7').expectStatus(403);
  await app.get('/notes/a').expectStatus(200);
  expect(fastRequests).toEqual(['/notes/a']);
});

it('serves a version in the path', async () => {
  const app = await site({
    onMethod: [Version('2')],
    configure: (nest) => nest.enableVersioning(),
  });
  await app.get('/v2/notes/7').expectStatus(200);
  expect(fastRequests).toHaveLength(1);
});

it("follows Express's JSON settings", async () => {
  const configure = (nest) => express(nest).set('json spaces', 1).set('etag', false);
  const response = await (
    await site({ configure })
  )
    .get('/notes/7')
    .expectHeader('etag', undefined);
  expect(response.text).toBe('{\n "id": "7"\n}');
});

it("is an ordinary route on Fastify, with all of the route's checks", async () => {
  const { adapter } = platforms.find(({ name }) => name === 'Fastify');
  await (await site({ adapter })).get('/notes/7').expectJson('id', '7');
  await (await site({ adapter, onMethod: [UseGuards(Bouncer)] })).get('/notes/7').expectStatus(403);
  expect(fastRequests).toEqual([]);
});
