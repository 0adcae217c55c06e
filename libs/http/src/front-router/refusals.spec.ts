import {
  Controller,
  ForbiddenException,
  Get,
  Injectable,
  Next,
  Post,
  Scope,
  Sse,
  UseGuards,
  UseInterceptors,
  Version,
  VersioningType,
} from '@nestjs/common';
import { APP_GUARD, APP_PIPE } from '@nestjs/core';
import { platforms } from '../../../../test/support/platforms.js';
import { expressOf, notesSite as site } from '../../test/notes.js';
import { fastRequests } from '../../test/site.js';

@Injectable()
class Bouncer {
  canActivate = () => false;
  intercept = (_, next) => next.handle();
  transform() {
    throw new ForbiddenException();
  }
}

@Injectable({ scope: Scope.REQUEST })
class PerRequest extends Bouncer {}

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
  ['@Sse()', { route: Sse(':id') }, /@Sse\(\) holds/],
  ['@Next()', { onMethod: [(target, name) => Next()(target, name, 1)] }, /@Next\(\)/],
])('refuses to boot with %s, and names it', async (_, options, message) => {
  const booting = site(options);
  await expect(booting).rejects.toThrow(message);
  await expect(booting).rejects.toThrow(
    /^@FastRoute\(\) on Notes\.one: .*[Rr]emove @FastRoute\(\)\.$/,
  );
});

it('runs any pipe', async () => {
  const app = await site({ providers: [{ provide: APP_PIPE, useClass: Bouncer }] });
  await app.get('/notes/7').expectStatus(403);
  expect(fastRequests).toHaveLength(1);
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
  const configure = (nest) => expressOf(nest).set('json spaces', 1).set('etag', false);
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
