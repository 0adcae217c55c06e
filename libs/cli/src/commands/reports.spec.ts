import { Controller, Delete, Get, Module, Post, UseGuards } from '@nestjs/common';
import { APP_GUARD, RouterModule } from '@nestjs/core';
import {
  anyOf,
  AuthModule,
  Authorize,
  Policy,
  Protect,
  Public,
  RoleGuard,
  SessionGuard,
  TokenGuard,
  withOptions,
} from 'nestjs-rookery/auth';
import { CacheModule } from 'nestjs-rookery/cache';
import { ConfigModule } from 'nestjs-rookery/config';
import { createTestApp } from 'nestjs-rookery/testing';
import { project } from '../../test/project.js';

const apps = [];
const boot = async (options) => apps[apps.push(await createTestApp(options)) - 1];
afterEach(() => Promise.all(apps.splice(0).map((app) => app.close())));

it('about: shows versions, the environment, modules and drivers', async () => {
  const app = await boot({ imports: [CacheModule.forRoot()], env: { APP_NAME: 'shop' } });
  const { run } = project({ 'node_modules/@nestjs/core/package.json': '{ "version": "12.9.9" }' });

  expect((await run('about --json', app)).json()).toMatchObject({
    name: 'shop',
    environment: 'testing',
    versions: {
      node: process.versions.node,
      '@nestjs/core': '12.9.9',
      'nestjs-rookery': expect.any(String),
    },
    modules: expect.arrayContaining(['CacheModule']),
    drivers: [{ name: 'cache', driver: 'memory' }],
  });
  (await run('about', app)).assertOutput(/Environment +testing/).assertOutput(/cache +memory/);
});

it("about: leaves out Nest's and Rookery's own modules, but not the app's of the same name", async () => {
  @Module({})
  class KernelModule {}
  const app = await boot({ imports: [CacheModule.forRoot(), KernelModule] });
  const { modules } = (await project().run('about --json', app)).json();
  expect(modules.filter((name) => /Core|Kernel/.test(name))).toEqual(['KernelModule']);
});

it.each([
  ['is not built', { '.env': 'APP_ENV=staging' }, 'staging', 'Build it first'],
  ['has a faulty config', { 'config/config.yaml': 'a: [' }, 'unknown', 'Build it first'],
  [
    'has a faulty rookery.config',
    { 'rookery.config.cjs': 'module.exports = { a: 1 };' },
    'unknown',
    'rookery.config.cjs',
  ],
])('about: still helps with an app that %s', async (_, files, environment, problem) => {
  const { run } = project({ 'package.json': '{ "dependencies": { "left-pad": "1" } }', ...files });

  expect((await run('about --json')).assertExitCode(1).json()).toMatchObject({
    environment,
    versions: { node: process.versions.node },
    missingPackages: ['left-pad'],
    problem: expect.stringContaining(problem),
  });
  (await run('about')).assertOutput(/Not installed +left-pad/).assertOutput(problem);
});

it('info:paths: shows each folder of the architecture, and whether it exists', async () => {
  const { run, root } = project({
    'src/domains/orders/gateways/a.ts': '',
    'translations/en.json': '{}',
  });
  expect((await run('info:paths --json')).json().paths).toEqual(
    expect.arrayContaining([
      { name: 'root', path: root, exists: true },
      { name: 'gateways', path: 'src/domains/*/gateways', exists: true },
      { name: 'guards', path: 'src/domains/*/guards', exists: false },
      { name: 'policies', path: 'src/domains/*/policies', exists: false },
      { name: 'translations', path: 'translations', exists: true },
      { name: 'storage', path: 'var/files', exists: false },
    ]),
  );
  (await run('info:paths')).assertOutput(/templates +templates +no/);
});

describe('routes', () => {
  class Throttle {
    canActivate = () => true;
  }
  class KeyGuard {
    check = () => true;
  }
  const lines = async (app) =>
    (await project().run('routes --json', app))
      .json()
      .routes.map(({ method, path, guards }) => `${method} ${path} ${guards.join(' + ')}`.trim());

  it("lists Nest's own guards, under prefixes and module paths", async () => {
    @Controller(['a', 'b'])
    class Plain {
      @Get(':id') @UseGuards(new Throttle()) show() {}
      helper() {}
    }
    @Module({ controllers: [Plain] })
    class Admin {}
    const app = await boot({
      imports: [Admin, RouterModule.register([{ path: 'admin', module: Admin }])],
      providers: [{ provide: APP_GUARD, useClass: class Audit extends Throttle {} }],
      configure: (nest) => nest.setGlobalPrefix('api'),
    });
    expect(await lines(app)).toEqual([
      'GET /api/admin/a/:id Audit + Throttle',
      'GET /api/admin/b/:id Audit + Throttle',
    ]);
    (await project().run('routes', app)).assertOutput(
      /GET +\/api\/admin\/a\/:id +Plain\.show +Audit, Throttle/,
    );
  });

  it('lists what @Protect, @Public and the global guards leave for each route', async () => {
    class OrderPolicy extends Policy {
      read = () => true;
    }
    @Controller('orders')
    @Protect(anyOf(SessionGuard, withOptions(TokenGuard, { abilities: ['orders'] })))
    class Orders {
      @Delete(':id') @Protect(RoleGuard, { roles: ['admin'] }) cancel() {}
      @Get('terms') @Public() @Authorize(OrderPolicy, 'read') terms() {}
    }
    @Controller()
    class Hooks {
      @Post('hooks') @Protect(KeyGuard, { key: 'hunter2' }) receive() {}
      @Post('hooks/own') @UseGuards(class ProtectClassGuard extends Throttle {}) own() {}
    }
    const userProvider = {
      findById: async () => undefined,
      findByIdentifier: async () => undefined,
    };
    const app = await boot({
      imports: [AuthModule.forRoot({ userProvider, global: [SessionGuard], exclude: ['/hooks'] })],
      controllers: [Orders, Hooks],
      providers: [OrderPolicy],
    });
    expect(await lines(app)).toEqual([
      'POST /hooks KeyGuard',
      'POST /hooks/own ProtectClassGuard',
      'DELETE /orders/:id SessionGuard + anyOf(SessionGuard, TokenGuard {"abilities":["orders"]}) + RoleGuard {"roles":["admin"]}',
      'GET /orders/terms OrderPolicy.read',
    ]);
  });
});

describe('config:show', () => {
  const files = {
    '.env': 'PORT=80\nDB_PASSWORD=hunter2',
    'config/config.yaml':
      'shop:\n  currency: EUR\n  licence: hunter3\n  region: ${REGION:-eu}\nshopping: true',
    'config/config.local.yaml': 'shop:\n  currency: USD',
  };

  it("shows each value's source, and hides secrets, also those that the app names", async () => {
    const { run, root } = project(files);
    const config = { directory: root, secrets: ['shop.licence'], env: { PORT: '81' } };
    const app = await boot({ imports: [ConfigModule.forRoot(config)] });

    const result = (await run('config:show --json', app)).assertNoOutput('hunter');
    expect(result.json().values).toEqual(
      expect.arrayContaining([
        { key: 'DB_PASSWORD', value: '[secret]', isSecret: true, source: '.env:2' },
        { key: 'PORT', value: 81, isSecret: false, source: 'environment' },
        {
          key: 'shop.currency',
          value: 'USD',
          isSecret: false,
          source: 'config/config.local.yaml:2',
        },
      ]),
    );
    const part = await run('config:show shop', app);
    part
      .assertOutput(/shop\.licence +\[secret\] +config\/config\.yaml:3/)
      .assertNoOutput(/PORT|shopping/);
    (await run('config:show nothing', app)).assertExitCode(1).assertOutput('nothing is not set');
  });

  it('reads the files alone with --no-app', async () => {
    const result = await project(files).run('config:show --no-app');
    result
      .assertSuccess()
      .assertOutput(/shop\.currency +USD/)
      .assertNoOutput('hunter2');
  });
});
