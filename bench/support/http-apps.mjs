// The servers of the http benchmark. Each function starts one and returns its URL and its `close`.
import { once } from 'node:events';
import { mkdirSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { Controller, Get, Inject, Module, Post, Req, UseGuards } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';

const ADA = { id: 'ada', identifier: 'ada@example.com', name: 'Ada', roles: [] };
const PRODUCTS = Array.from({ length: 10 }, (_, index) => ({
  id: index,
  name: `Assam second flush, lot ${index}`,
  price: 1290,
  stock: 1000,
}));
const findUser = async (id) => (id === ADA.id ? ADA : undefined);
const library = (name) => import(`../../dist/libs/${name}/src/index.js`);
const plain = [Get('plain'), () => ({ hello: 'world' })];

/** A controller from `[...decorators, handler]` lists; `services` become its properties. */
function controllerOf(routes, services = {}) {
  class Routes {}
  for (const [name, token] of Object.entries(services)) Inject(token)(Routes.prototype, name);
  for (const [name, route] of Object.entries(routes)) {
    const descriptor = { value: route.at(-1), writable: true, configurable: true };
    Object.defineProperty(Routes.prototype, name, descriptor);
    for (const decorate of route.slice(0, -1)) decorate(Routes.prototype, name, descriptor);
  }
  Controller()(Routes);
  return Routes;
}

const first = (decorator) => (target, name) => decorator(target, name, 0);

async function serve(metadata, configure) {
  class Root {}
  Module(metadata)(Root);
  const app = await NestFactory.create(Root, { logger: ['error'] });
  configure?.(app);
  await app.listen(0, '127.0.0.1');
  return { url: await app.getUrl(), close: () => app.close() };
}

function write(folder, files) {
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(join(folder, name, '..'), { recursive: true });
    writeFileSync(join(folder, name), JSON.stringify(content));
  }
  return folder;
}

/** Sends what it is given, headers included. */
export async function node({ headers, body }) {
  const bytes = Buffer.from(body);
  const server = createServer((_request, response) => response.writeHead(200, headers).end(bytes));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return { url: `http://127.0.0.1:${server.address().port}`, close: () => server.close() };
}

export function nest() {
  return serve({ controllers: [controllerOf({ plain })] });
}

/** Every module is imported, and none is tuned. */
export async function rookery({ folder, redisUrl, prefix }) {
  Object.assign(process.env, { APP_ENV: 'production', APP_NAME: prefix, DATA_DIR: folder });
  Object.assign(process.env, { APP_SECRET: prefix.repeat(4), MAIL_HOST: '127.0.0.1' });
  const names =
    'auth cache config core database domain file http integration mailer queue redis translate validation view';
  const all = Object.assign({}, ...(await Promise.all(names.split(' ').map(library))));
  const { HttpModule, FastRoute } = await library('http');
  const { PrismaClient } = await import('../../dist/apps/shop/src/database.js');
  const me = () => [
    all.Protect(all.SessionGuard),
    first(all.CurrentUser()),
    function ({ id, name }) {
      const greeting = this.translator.get('greeting', { name });
      return { id, greeting, requestId: this.context.requestId };
    },
  ];
  const routes = {
    plain,
    me: [Get('me'), ...me()],
    fast: [Get('fast'), FastRoute(), ...me()],
    page: [Get('page'), FastRoute(), all.CachePage('1h'), () => ({ items: PRODUCTS })],
    login: [
      Post('login'),
      function () {
        return this.auth.login(ADA);
      },
    ],
  };
  const services = {
    translator: all.Translator,
    context: all.RequestContext,
    auth: all.Authenticator,
  };
  const texts = {
    'en.json': { greeting: 'Hello {name}' },
    'de.json': { greeting: 'Hallo {name}' },
  };
  return serve({
    controllers: [controllerOf(routes, services)],
    imports: [
      all.AuthModule.forRoot({
        store: 'redis',
        userProvider: { findById: findUser, findByIdentifier: findUser },
      }),
      all.CacheModule.forRoot({ url: 'memory:' }),
      all.ConfigModule.forRoot({ directory: folder }),
      all.DatabaseModule.forRoot({ client: PrismaClient, url: 'memory:' }),
      all.DomainKernelModule.forRoot(),
      all.FileModule.forRoot(),
      HttpModule.forRoot(),
      all.IntegrationModule.forRoot(),
      all.MailerModule.forRoot(),
      all.QueueModule.forRoot(),
      all.RedisModule.forRoot({ url: redisUrl }),
      all.TranslateModule.forRoot({ directories: [write(join(folder, 'texts'), texts)] }),
      all.ValidationModule.forRoot(),
      all.ViewModule.forRoot(),
    ],
  });
}

/** Each package as its own documentation sets it up. */
export async function usual({ folder, redisUrl, prefix }) {
  const { RedisStore } = await import('connect-redis');
  const { default: session } = await import('express-session');
  const { ClsModule, ClsService } = await import('nestjs-cls');
  const { AcceptLanguageResolver, I18nModule, I18nService } = await import('nestjs-i18n');
  const { default: passport } = await import('passport');
  const { createClient } = await import('@redis/client');

  const client = await createClient({ url: redisUrl }).connect();
  passport.serializeUser((user, done) => done(null, user.id));
  passport.deserializeUser((id, done) => findUser(id).then((user) => done(null, user), done));
  const signedIn = { canActivate: (host) => host.switchToHttp().getRequest().isAuthenticated() };
  const routes = {
    me: [
      Get('me'),
      UseGuards(signedIn),
      first(Req()),
      function ({ user: { id, name } }) {
        const greeting = this.i18n.t('shop.greeting', { args: { name } });
        return { id, greeting, requestId: this.cls.getId() };
      },
    ],
    login: [
      Post('login'),
      first(Req()),
      (request) => new Promise((done) => request.login(ADA, done)),
    ],
  };
  const texts = {
    'en/shop.json': { greeting: 'Hello {name}' },
    'de/shop.json': { greeting: 'Hallo {name}' },
  };
  const imports = [
    ClsModule.forRoot({
      global: true,
      middleware: { mount: true, generateId: true, idGenerator: () => crypto.randomUUID() },
    }),
    I18nModule.forRoot({
      fallbackLanguage: 'en',
      loaderOptions: { path: write(join(folder, 'i18n'), texts) },
      resolvers: [AcceptLanguageResolver],
    }),
  ];
  const controllers = [controllerOf(routes, { i18n: I18nService, cls: ClsService })];
  const server = await serve({ imports, controllers }, (app) => {
    const store = new RedisStore({ client, prefix: `${prefix}:usual:` });
    app.use(session({ store, secret: prefix, resave: false, saveUninitialized: false }));
    app.use(passport.session());
  });
  return { url: server.url, close: () => server.close().then(() => client.close()) };
}
