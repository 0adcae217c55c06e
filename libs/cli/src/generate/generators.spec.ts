import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describeWithProgram } from '../../../../test/support/servers.js';
import { project, repository } from '../../test/project.js';

const orders = 'src/domains/orders';
const appModule = `import { Module } from '@nestjs/common';\n\n@Module({})\nexport class AppModule {}\n`;

async function withDomain(files = {}) {
  const made = project({ 'src/app.module.ts': appModule, ...files });
  (await made.run('make:domain Orders')).assertSuccess();
  return made;
}

describe('new', () => {
  it('writes an app with a secret of its own, which only the owner can read and git ignores', async () => {
    const { run, read, root } = project();
    (await run('new one')).assertSuccess().assertOutput('cd one');
    await run('new nested/Two');

    const secrets = ['one', 'nested/Two'].map(
      (app) => /APP_SECRET: '([\w-]{43})'/.exec(read(`${app}/config/config.local.yaml`))[1],
    );
    expect(secrets[0]).not.toBe(secrets[1]);
    expect(statSync(join(root, 'one/config/config.local.yaml')).mode & 0o077).toBe(0);
    expect(read('one/.gitignore')).toContain('config/config.local.yaml\n');
    expect(JSON.parse(read('nested/Two/package.json')).name).toBe('two');
  });

  it('depends on the Rookery that wrote it, or on the one that is named', async () => {
    const { run, read, root } = project();
    const source = async (name, flags = '') => {
      await run(`new ${name} ${flags}`);
      return JSON.parse(read(`${name}/package.json`)).dependencies['nestjs-rookery'];
    };
    expect(await source('a')).toBe(`file:${repository}`);
    expect(read('a/.npmrc')).toBe('install-links=true\n');
    expect(await source('b', '--rookery rookery.tgz')).toBe(`file:${root}/rookery.tgz`);
    expect(await source('c', '--rookery ^2.0.0')).toBe('^2.0.0');
  });

  it('writes the small app, and a database or auth only when it is told to', async () => {
    const { run, root, read } = project();
    for (const words of ['small', 'data --database', 'users --auth']) await run(`new ${words}`);
    const has = (path) =>
      ['small', 'data', 'users'].map((app) => existsSync(join(root, app, path)));
    expect(has('prisma/schema.prisma')).toEqual([false, true, true]);
    expect(has('src/domains/accounts')).toEqual([false, false, true]);
    expect(read('small/package.json')).not.toMatch(/prisma|swagger/);
    expect(read('small/README.md') + read('users/README.md')).not.toContain('{{');
  });

  it('keeps local config out of the image, and says that no engine has built it', async () => {
    const { run, read } = project();
    await run('new app');
    const { default: picomatch } = await import('picomatch');
    const isLeftOut = picomatch(
      read('app/.dockerignore')
        .split('\n')
        .filter((line) => /^[^#]/.test(line)),
      { dot: true },
    );
    const local = [
      'config/config.local.yaml',
      '.env',
      '.env.production.local',
      'var',
      'node_modules',
    ];
    const needed = [
      'config/config.yaml',
      'package-lock.json',
      'prisma/migrations/1_a/migration.sql',
    ];
    expect([...local, ...needed].filter((path) => isLeftOut(path))).toEqual(local);
    expect(read('app/Dockerfile')).toContain('no container engine has built');
    // The install needs a registry's token, and the image that is shipped must not have it.
    expect(read('app/Dockerfile')).toMatch(/npm prune.*rm -f \.npmrc.*\nFROM /s);
  });

  describeWithProgram('script', 'on a terminal', () => {
    it('asks for a database and for auth', async () => {
      const { root } = project();
      const command = `'${process.execPath}' '${repository}/dist/libs/cli/src/bin.js' new app`;
      const terminal = spawn('script', ['-qec', command, '/dev/null'], {
        cwd: root,
        env: { PATH: process.env.PATH },
      });
      const answers = new Map([
        ['Add a database?', 'y\n'],
        ['Add users', 'no\n'],
      ]);
      terminal.stdout.on('data', (text) => {
        for (const [question, answer] of answers) {
          if (String(text).includes(question) && answers.delete(question))
            terminal.stdin.write(answer);
        }
      });
      expect(await once(terminal, 'close')).toEqual([0, null]);
      expect(answers.size).toBe(0);
      expect(
        ['prisma', 'src/domains/accounts'].map((path) => existsSync(join(root, 'app', path))),
      ).toEqual([true, false]);
    });
  });

  it('refuses a folder that holds anything, and a name that npm would', async () => {
    const { run, snapshot } = project({ 'taken/notes.txt': 'Mine' });
    const before = snapshot();
    (await run('new taken')).assertExitCode(1).assertOutput('is not empty');
    (await run('new taken/notes.txt')).assertExitCode(1);
    (await run('new "my app"')).assertExitCode(2);
    expect(snapshot()).toEqual(before);
  });
});

describe('make:', () => {
  it.each([
    ['use-case placeOrder', 'use-cases/place-order', 'class PlaceOrder '],
    ['controller OrdersController', 'controllers/orders.controller', 'class OrdersController '],
    ['gateway HTTPPayments', 'gateways/http-payments.gateway', "@Integration('httpPayments')"],
    ['guard owner-guard', 'guards/owner.guard', 'class OwnerGuard '],
    ['repository order_line', 'repositories/order-line.repository', 'class OrderLineRepository '],
    ['enum OrderStatus', 'entities/order-status', "defineEnum('order_status'"],
    ['listener restock', 'listeners/restock.listener', '@OnEvent(RestockEvent)'],
    ['job SendInvoiceJob', 'listeners/send-invoice.job', '@Consume(sendInvoiceQueue)'],
    ['mail welcome', 'services/welcome.mail', "('mail/welcome')"],
    ['command export', 'commands/export.command', "name: 'orders:export'"],
    ['command sales:sendReport', 'commands/sales-send-report.command', "name: 'sales:send-report'"],
  ])('%s writes %s with its test, and is clean', async (words, file, text) => {
    const { run, read } = await withDomain();
    (await run(`make:${words}`)).assertSuccess().assertOutput(`Created ${orders}/${file}.spec.ts`);
    expect(read(`${orders}/${file}.ts`)).toContain(text);
    expect(read(`${orders}/${file}.ts`) + read(`${orders}/${file}.spec.ts`)).not.toContain('{{');
    (await run('validate --strict')).assertOutput('0 findings, 0 pieces of advice');
  });

  it('overwrites nothing, and writes nothing when even the test exists', async () => {
    const { run, snapshot } = await withDomain({ [`${orders}/use-cases/pay.spec.ts`]: 'Mine' });
    const before = snapshot();
    (await run('make:use-case pay')).assertExitCode(1).assertOutput('pay.spec.ts');
    (await run('make:domain orders')).assertExitCode(1);
    (await run('make:use-case other --dry-run')).assertSuccess().assertOutput('Would create');
    expect(snapshot()).toEqual(before);
  });

  it.each(['../escape', 'orders/../../a', '1st', "a'b", 'größe', 'a'.repeat(101)])(
    'refuses the name %s',
    async (name) => {
      const { run, snapshot } = await withDomain();
      const before = snapshot();
      (await run(['make:use-case', name])).assertExitCode(2).assertOutput('cannot be a name');
      expect(snapshot()).toEqual(before);
    },
  );

  it.each(['use-case UseCase', 'use-case Promise'])(
    'refuses %s, which would not compile',
    async (words) => {
      const { run } = await withDomain();
      (await run(`make:${words}`)).assertExitCode(2).assertOutput('is taken');
    },
  );

  it('passes over folders that the architecture leaves out', async () => {
    const folders = { domains: ['!domains/old', 'domains/*'] };
    const { run } = await withDomain({
      'rookery.config.cjs': `module.exports = ${JSON.stringify({ folders })};`,
      'src/domains/old/index.ts': '',
    });
    (await run('make:enum state')).assertSuccess().assertOutput(`${orders}/entities/state.ts`);
  });

  it('asks for the domain when there are several', async () => {
    const { run, root } = await withDomain();
    await run('make:domain stock');
    (await run('make:enum unit')).assertExitCode(2).assertOutput('one of: orders, stock');
    (await run('make:enum unit -d stok')).assertExitCode(2).assertOutput("no domain 'stok'");
    await run('make:enum unit -d stock');
    await run('make:enum orders/unit');
    expect(
      ['stock', 'orders'].map((name) =>
        existsSync(join(root, `src/domains/${name}/entities/unit.ts`)),
      ),
    ).toEqual([true, true]);
  });

  it("bases a repository on the project's Prisma client, if the model is in it", async () => {
    const { run, read } = await withDomain({
      'src/generated/prisma/client.ts': 'export type OrderLine = Prisma.OrderLineModel\n',
    });
    await run('make:repository order-line');
    expect(read(`${orders}/repositories/order-line.repository.ts`)).toMatch(
      /from '\.\.\/\.\.\/\.\.\/generated\/prisma\/client\.js'.*extends Repository\(PrismaClient, 'orderLine'\)/s,
    );
    (await run('make:repository refund'))
      .assertExitCode(1)
      .assertOutput('no model Refund, only: OrderLine');
  });
});

describe('generated tests', () => {
  it.each([
    [
      "import 'nestjs-rookery/kernel';\nexport default { http: { prefix: '/api/' } };",
      /import options from '..\/..\/..\/app.js'.*new HttpKernel\(options\).*'\/api\/orders\/7'/s,
    ],
    ['export const app: KernelOptions = {};', /import \{ app as options \}.*'\/orders\/7'/s],
    ['export default (Kernel) => new Kernel(options);', /createKernel\(HttpKernel\)/],
    ['', /createTestApp\(\{ imports: \[AppModule\] \}\)/],
  ])('boot the real app from %j', async (entry, expected) => {
    const { run, read } = await withDomain({ 'src/app.ts': entry });
    await run('make:controller orders');
    expect(read(`${orders}/controllers/orders.controller.spec.ts`)).toMatch(expected);
  });
});

describe('generators that need other modules', () => {
  const schema = (models) => ({
    'prisma/schema.prisma': `generator client {\n provider = "prisma-client-js"\n}\ndatasource db {\n provider = "postgresql"\n}\n${models}`,
  });

  it('add them once, and declare each queue in its domain', async () => {
    const { run, read } = await withDomain();
    (await run('make:job pack')).assertSuccess().assertOutput("run 'npm install'");
    (await run('make:job ship')).assertSuccess();
    expect(read('src/app.module.ts').match(/QueueModule.forRoot/g)).toHaveLength(1);
    expect(read(`${orders}/orders.module.ts`)).toContain(
      '[QueueModule.forFeature([packQueue]), QueueModule.forFeature([shipQueue])]',
    );
  });

  it('write a resource into a new domain, and keep secrets out of its answers', async () => {
    const { run, read } = await withDomain(
      schema(
        'model Category {\n id String @id @default(cuid())\n title String\n passwordHash String?\n}',
      ),
    );
    (await run('make:resource shop/categories'))
      .assertSuccess()
      .assertOutput('Anybody may call the routes under /categories');
    expect(read('src/app.module.ts')).toContain('shopModule');
    expect(read('src/domains/shop/dto/category.dto.ts')).toMatch(/from '@prisma\/client'.*title/s);
    expect(read('src/domains/shop/dto/category.dto.ts')).not.toContain('passwordHash');
    (await run('validate --strict')).assertOutput('0 findings, 0 pieces of advice');
  });

  it('say which fields of a resource a caller should not be trusted with', async () => {
    const { run, read } = await withDomain(
      schema(
        'model Member {\n id Int @id\n password String\n role String @default("user")\n secretaryName String?\n refreshTokens String[]\n privateKey Bytes?\n}',
      ),
    );
    (await run('make:resource member'))
      .assertOutput('No answer holds password, refreshTokens, privateKey.')
      .assertOutput('A caller sets password, stored as it is sent')
      .assertOutput('A caller can set role on any row');
    expect(read(`${orders}/dto/member.dto.ts`)).toContain('row.secretaryName');
  });

  it.each([
    ['resource invite', schema('model Invite {\n token String @id\n}'), 'named like a secret'],
    ['resource note', {}, 'rookery add database'],
    ['resource note', schema('model Tag {\n id Int @id\n}'), 'no model Note, only: Tag'],
    ['resource pair', schema('model Pair {\n a Int\n b Int\n @@id([a, b])\n}'), 'one @id field'],
    ['policy note', {}, 'rookery add auth'],
  ])('write nothing for %s in %j', async (words, files, advice) => {
    const { run, snapshot } = await withDomain(files);
    const before = snapshot();
    (await run(`make:${words}`)).assertExitCode(1).assertOutput(advice);
    expect(snapshot()).toEqual(before);
  });

  it("yield to a project's own generator of the same name", async () => {
    const own = `{ name: 'migration', description: 'Mine', plan: () => ({ files: { 'mine.ts': '' } }) }`;
    const { run } = project({
      'rookery.config.cjs': `module.exports = { architecture: { name: 'own', generators: [${own}] } };`,
    });
    (await run('make:migration a')).assertSuccess().assertOutput('Created src/mine.ts');
    (await run('--help')).assertSuccess().assertOutput(/make:migration.*Mine/);
  });
});

describe('adding a class to its module', () => {
  const head = `import { Module } from '@nestjs/common'; // Nest`;
  const added = `import { Pay } from './use-cases/pay.js';`;
  const long = 'AVeryLongNameForAProvider'.repeat(3);

  async function register(text, flags = '') {
    const { run, read, root } = await withDomain();
    writeFileSync(join(root, orders, 'orders.module.ts'), text);
    const { stdout } = (await run(`make:use-case pay ${flags}`)).assertSuccess();
    return { text: read(`${orders}/orders.module.ts`), stdout };
  }

  it.each([
    ['{}', '{providers: [Pay]}'],
    ['{ imports: [A] }', '{ imports: [A], providers: [Pay] }'],
    ['{ providers: [] }', '{ providers: [Pay] }'],
    ['{ providers: [A, B] }', '{ providers: [A, B, Pay] }'],
    [
      '{\n  providers: [\n    A // First\n  ],\n}',
      '{\n  providers: [\n    A, // First\n    Pay,\n  ],\n}',
    ],
    [
      `{\n  providers: [${long}, Another],\n}`,
      `{\n  providers: [\n    ${long},\n    Another,\n    Pay,\n  ],\n}`,
    ],
  ])('turns %j into %j', async (before, after) => {
    const { text } = await register(`${head}\n@Module(${before}) class M {}`);
    expect(text).toBe(`${head}\n${added}\n@Module(${after}) class M {}`);
  });

  it('keeps a BOM and CRLF', async () => {
    const { text } = await register(
      `\ufeff${head}\r\n@Module({ providers: [\r\n  A,\r\n] }) class M {}`,
    );
    expect(text).toBe(
      `\ufeff${head}\r\n${added}\r\n@Module({ providers: [\r\n  A,\r\n  Pay,\r\n] }) class M {}`,
    );
  });

  it.each([
    ['@Module({ providers }) class M {}', ''],
    ['@Module({ ...base }) class M {}', ''],
    ['@Module({ providers: [Pay] }) class M {}', ''],
    ['@Module({}) class M {} @Module({}) class N {}', ''],
    ['@Module({}) class M {}', '--no-register'],
  ])('leaves %s %s to the user', async (code, flags) => {
    const { text, stdout } = await register(`${head}\n${code}`, flags);
    expect(text).toBe(`${head}\n${code}`);
    expect(stdout).toContain('Add Pay to the providers of its module yourself.');
  });
});
