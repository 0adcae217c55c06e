import { ForbiddenException, Module, RequestMethod } from '@nestjs/common';
import compression from 'compression';
import express from 'express';
import { isOlder } from '../../../../test/support/versions.js';
import { expressOf, notesSite } from '../../test/notes.js';
import { fastRequests, mark } from '../../test/site.js';

class Bouncer {
  use() {
    throw new ForbiddenException();
  }
}

function bouncer(_request, response) {
  response.status(403).end();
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

const configured = (configure) => ({ configure });
const named = (name) =>
  Object.defineProperty((...args) => bouncer(...args), 'name', { value: name });

it.each([
  ['app.use', configured((app) => app.use(bouncer))],
  ['app.use on one of its paths', configured((app) => app.use('/NOTES/7', bouncer))],
  ['app.use on a list of paths', configured((app) => app.use(['/a', '/notes'], bouncer))],
  ['app.use with a pattern', configured((app) => expressOf(app).use(/^\/notes\/\d+/, bouncer))],
  ['middleware with the name of a parser', configured((app) => app.use(named('jsonParser')))],
  ['a router', configured((app) => app.use(express.Router().get('/notes/:id', bouncer)))],
  ['a mounted app', configured((app) => app.use('/notes', express().use(bouncer)))],
  ['a check written as a route', configured((app) => expressOf(app).all('/notes/*x', bouncer))],
  ['app.param', configured((app) => expressOf(app).param('id', bouncer))],
  ...(isOlder('@nestjs/core', '11.1.4')
    ? []
    : [['a request hook', configured((app) => app.getHttpAdapter().setOnRequestHook(bouncer))]]),
  ['Nest middleware for all', binding((it) => it.forRoutes('{*all}'))],
  ['Nest middleware for a prefix', binding((it) => it.forRoutes('notes'))],
  [
    'Nest middleware for one GET',
    binding((it) => it.forRoutes({ path: 'notes/7', method: RequestMethod.GET })),
  ],
  ['Nest middleware excluded in part', binding((it) => it.exclude('notes/8').forRoutes('notes'))],
])('runs a check in %s', async (name, options) => {
  const app = await notesSite(options);
  await app.get('/notes/7').expectStatus(403);
  // Nest 11.0 runs a GET's middleware for no HEAD, on its own routes too.
  const head = name.endsWith('one GET') && isOlder('@nestjs/core', '11.1') ? 200 : 403;
  expect((await fetch(`${app.url}/notes/7`, { method: 'HEAD' })).status).toBe(head);
  expect([fastRequests.length, app.logs]).toEqual([2, []]);
});

it.each([
  ['middleware on another path', configured((app) => app.use('/admin', bouncer))],
  ['middleware on another of its paths', configured((app) => app.use('/notes/8', bouncer))],
  ['Nest middleware on another path', binding((it) => it.forRoutes('admin'))],
  [
    'Nest middleware for writes',
    binding((it) => it.forRoutes({ path: 'notes/:id', method: RequestMethod.POST })),
  ],
  ['Nest middleware that excludes it', binding((it) => it.exclude('notes/:x').forRoutes('{*all}'))],
])('is not stopped by %s', async (_, options) => {
  await (await notesSite(options)).get('/notes/7').expectJson('id', '7');
  expect(fastRequests).toEqual(['/notes/7']);
});

it('runs each middleware once and in order, wherever it is mounted', async () => {
  const seen = [];
  const note = (request, _response, next) => {
    seen.push([request.baseUrl, request.url, { ...request.params }]);
    next();
  };
  const app = await notesSite({
    http: { middleware: [mark('global')] },
    configure: (nest) => nest.use(mark('a'), note).use('/:area', mark('b'), note).use(mark('c')),
  });
  await app.get('/notes/7?x').expectJson('id', '7').expectHeader('x-trail', 'a;b;c;global;');
  expect(seen).toEqual([
    ['', '/notes/7?x', {}],
    ['/notes', '/7?x', { area: 'notes' }],
  ]);
});

it("gives a middleware's error to the app's error middleware, and runs no handler", async () => {
  const app = await notesSite({
    configure: (nest) =>
      nest
        .use(() => Promise.reject(new Error('Shut')), mark('after'))
        .use((error, _request, response, _next) => response.status(418).json(error.message)),
  });
  const response = await app.get('/notes/7').expectStatus(418).expectHeader('x-trail', undefined);
  expect(response.text).toBe('"Shut"');
});

it('takes the parameters of a rewritten path, after the checks of that path', async () => {
  const rewrite = (request, _response, next) => {
    request.url = `/notes/${request.headers['x-to']}`;
    next();
  };
  const app = await notesSite({ configure: (nest) => nest.use(rewrite).use('/notes/9', bouncer) });
  await app.get('/notes/7', { headers: { 'x-to': '8' } }).expectJson('id', '8');
  await app.get('/notes/7', { headers: { 'x-to': '9' } }).expectStatus(403);
});

it('is compressed by compression()', async () => {
  const app = await notesSite({ configure: (nest) => nest.use(compression({ threshold: 0 })) });
  const response = await fetch(`${app.url}/notes/7`, { headers: { 'accept-encoding': 'gzip' } });
  expect(response.headers.get('content-encoding')).toBe('gzip');
  expect([await response.json(), fastRequests.length]).toEqual([{ id: '7' }, 1]);
});
