// These run the built executable, which `npm test` builds first.
import { execFile } from 'node:child_process';
import { cpSync, existsSync } from 'node:fs';
import { join } from 'node:path';
import { eventually } from 'nestjs-rookery/testing';
import { administer, createPostgresDatabase, migrations } from '../../../test/support/database.js';
import { describeWithServer } from '../../../test/support/servers.js';
import { linkPackages, project, repository } from '../test/project.js';

function built(files) {
  const { root } = project({ '.env': 'APP_ENV=development', 'src/main.ts': '', ...files });
  linkPackages(root);
  const start = (command, { env = {}, node = [] } = {}) => {
    const args = [...node, join(repository, 'dist/libs/cli/src/bin.js'), ...command.split(' ')];
    const options = { cwd: join(root, 'src'), env, timeout: 50_000, killSignal: 'SIGKILL' };
    let child;
    const ended = new Promise((resolve) => {
      child = execFile(process.execPath, args, options, (_, stdout, stderr) =>
        resolve({ exitCode: child.exitCode, stdout, stderr }),
      );
    });
    return { child, ended };
  };
  return { root, start, rookery: (command, options) => start(command, options).ended };
}

const appModule = `
  import { Controller, Get, Logger, Module } from '@nestjs/common';
  import { AsCommand } from 'nestjs-rookery/cli';
  import { CoreModule, Environment } from 'nestjs-rookery/core';

  class Home { index() {} }
  Get('home')(Home.prototype, 'index', { value: Home.prototype.index });
  Controller()(Home);

  class Probe {
    constructor(environment) { this.environment = environment; }
    onModuleInit() { new Logger('Probe').warn('booted, takesWork ' + this.environment.takesWork); }
    async onApplicationShutdown() { await new Promise((done) => setTimeout(done, 50)); console.error('closed'); }
    run(input, output) { output.json({ cwd: process.cwd() }); return 3; }
  }
  Reflect.defineMetadata('design:paramtypes', [Environment], Probe);
  AsCommand({ name: 'probe', description: 'Probe' })(Probe);

  export class AppModule {}
  Module({ imports: [CoreModule], controllers: [Home], providers: [Probe] })(AppModule);`;

const withKernel = {
  'dist/app.module.js': appModule,
  'dist/app.js': `import { AppModule } from './app.module.js';
    export const app = { module: AppModule, http: { prefix: 'api', swagger: false }, config: { secrets: ['LICENCE'] } };`,
};

const printingModule = `
  import { Module } from '@nestjs/common';
  import { AsCommand } from 'nestjs-rookery/cli';
  import { DomainKernel, DomainKernelModule, UseCase } from 'nestjs-rookery/domain';

  class Print { execute() { throw new Error('Out of ink.'); } }
  UseCase()(Print);

  class PrintCommand {
    constructor(domain) { this.domain = domain; }
    async run() { throw (await this.domain.run(Print)).error; }
  }
  Reflect.defineMetadata('design:paramtypes', [DomainKernel], PrintCommand);
  AsCommand({ name: 'print', description: 'Print' })(PrintCommand);

  export class AppModule {}
  Module({ imports: [DomainKernelModule.forRoot()], providers: [Print, PrintCommand] })(AppModule);`;

it('prints the error of a use case once, when a command throws what run has logged', async () => {
  const { exitCode, stderr } = await built({ 'dist/app.module.js': printingModule }).rookery(
    'print',
  );
  expect({ exitCode, times: stderr.match(/Out of ink/g).length }).toEqual({
    exitCode: 1,
    times: 1,
  });
});

describe.each([
  ["a kernel's options", withKernel],
  ['a plain module', { 'dist/app.module.js': appModule }],
])('with %s', (_, files) => {
  it("runs the app's command from any folder, logs to stderr, takes no jobs, and closes", async () => {
    const { root, rookery } = built(files);
    const { exitCode, stdout, stderr } = await rookery('probe');
    expect({ exitCode, json: JSON.parse(stdout) }).toEqual({ exitCode: 3, json: { cwd: root } });
    expect(stderr).toMatch(/booted, takesWork false.*closed/s);
  });

  it('works as a worker until it is signalled, even twice, and then closes', async () => {
    const { child, ended } = built(files).start('queue:work');
    let printed = '';
    child.stdout.on('data', (text) => (printed += text));
    await eventually(() => expect(printed).toContain('Working.'), '40s');
    child.kill('SIGTERM');
    child.kill('SIGINT');
    const { exitCode, stdout, stderr } = await ended;
    expect(stdout + stderr).toMatch(/booted, takesWork true.*closed/s);
    expect(exitCode).toBe(0);
  });
});

it("lists routes with the kernel's HTTP set-up, from an entry that makes the kernel itself", async () => {
  const entry = `import { app } from './options.js'; export default (Kernel) => new Kernel(app);`;
  const files = {
    ...withKernel,
    'dist/options.js': withKernel['dist/app.js'],
    'dist/app.js': entry,
  };
  const { stdout, stderr } = await built(files).rookery('routes --json');
  expect(JSON.parse(stdout).routes).toMatchObject([{ method: 'GET', path: '/api/home' }]);
  expect(stderr).toContain('takesWork false');
});

it("shows a kernel's config without a boot", async () => {
  const { stdout, stderr } = await built({ ...withKernel, '.env': 'LICENCE=hunter2' }).rookery(
    'config:show',
  );
  expect(stdout).toMatch(/LICENCE +\[secret\] +\.env:1/);
  expect(stderr).toBe('');
});

it('exits with 1 when the boot fails, although the app has left a timer running', async () => {
  const { exitCode, stderr } = await built({
    'dist/app.js': `export default { module: class App {}, providers: [{ provide: 'a', useFactory() {
      setInterval(() => {}, 1000); throw new Error('The disk is full.'); } }] };`,
  }).rookery('about');
  expect(exitCode).toBe(1);
  expect(stderr.match(/The disk is full/g)).toHaveLength(1);
});

it("tells a mistyped command from one of the app's when the app does not load", async () => {
  const { rookery } = built({
    'dist/app.js': `throw new Error('The disk is full.');`,
    'src/main.ts': `@AsCommand({ name: 'orders:export' }) class Export {}`,
  });
  const stderr = expect.stringContaining('The disk is full.');
  expect(await Promise.all([rookery('orders:export'), rookery('validat')])).toMatchObject([
    { exitCode: 1, stderr },
    { exitCode: 2, stderr },
  ]);
});

it("runs the app's own command whose name a later release has also used", async () => {
  const { rookery } = built({
    'dist/app.module.js': appModule.replace("name: 'probe'", "name: 'dev'"),
    'src/main.ts': `@AsCommand({ name: 'dev' }) class Probe {}`,
  });
  expect((await rookery('dev')).exitCode).toBe(3);
});

it.each([
  ['--help', ['commander']],
  ['validate', ['commander', 'picomatch', 'typescript']],
])('loads no app for %s, and only %j', async (command, packages) => {
  const { root, rookery } = built({
    'dist/app.js': `throw new Error('The app was loaded.');`,
    'probe.cjs': `process.on('exit', () => console.error(Object.keys(require.cache).join()));`,
  });
  const { exitCode, stderr } = await rookery(command, { node: ['-r', join(root, 'probe.cjs')] });
  const heavy = ['commander', 'picomatch', 'typescript'];
  expect(heavy.filter((name) => stderr.includes(`node_modules/${name}/`))).toEqual(packages);
  expect(exitCode).toBe(0);
});

describe('db:migrate', () => {
  const withMigrations = (files) => {
    const made = built(files);
    cpSync(migrations, join(made.root, 'prisma/migrations'), { recursive: true });
    return made;
  };

  it.each([
    ['DATA_DIR=my data', 'my data/database'],
    ['DATABASE_URL=file:data/rows', 'data/rows'],
  ])('with %s migrates the embedded database in %s, without an app', async (setting, folder) => {
    const { root, rookery } = withMigrations({ '.env': setting });
    expect(await rookery('db:migrate')).toMatchObject({
      exitCode: 0,
      stdout: expect.stringMatching(/^Applied \w+/),
    });
    expect(existsSync(join(root, folder))).toBe(true);
  });

  describeWithServer('TEST_POSTGRES_URL', 'on PostgreSQL', (server) => {
    it('applies each migration once', async () => {
      const url = await createPostgresDatabase(server);
      const { rookery } = withMigrations({ '.env.local': `DATABASE_URL=${url}` });
      expect(JSON.parse((await rookery('db:migrate --json')).stdout).applied).not.toEqual([]);
      expect(await administer(url, 'SELECT * FROM "Note"')).toEqual([]);
      expect((await rookery('db:migrate')).stdout).toBe('The database is up to date.\n');
    });
  });
});
