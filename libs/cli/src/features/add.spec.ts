import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { runCommand } from 'nestjs-rookery/testing';
import { project } from '../../test/project.js';
import { tableModels, tableScripts } from '../tables/shipped-tables.js';

const ALL = 'database auth queue mailer file translate';
const head = `import { Module } from '@nestjs/common';\n`;
const appModule = `${head}\n@Module({\n  imports: [],\n})\nexport class AppModule {}\n`;
const schemaOf = (provider, models = '') =>
  `generator client {\n  provider = "prisma-client"\n  output = "../src/db"\n}\n\ndatasource db {\n  provider = "${provider}"\n}\n${models}`;

const app = (files = {}) => project({ 'src/app.module.ts': appModule, ...files });
const migrationsOf = ({ root, read }, folder = 'prisma/migrations') =>
  readdirSync(join(root, folder))
    .filter((name) => name !== 'migration_lock.toml')
    .sort((a, b) => a.localeCompare(b))
    .map((name) => read(`${folder}/${name}/migration.sql`));
const shipped = (dialect, feature) => tableScripts(dialect, [feature]).map(({ text }) => text);

async function expectRefusal({ run, snapshot }, command, text) {
  const before = snapshot();
  (await run(command)).assertExitCode(1).assertOutput(text);
  expect(snapshot()).toEqual(before);
}

it('writes the shipped models and migrations, and the same app as new --auth', async () => {
  const made = project();
  await made.run('new whole --auth');
  await made.run('new grown');
  const grown = join(made.root, 'grown');
  (await runCommand(undefined, 'add auth', { directory: grown }))
    .assertSuccess()
    .assertOutput("run 'npm install' for");

  expect(migrationsOf(made, 'whole/prisma/migrations')).toEqual([
    ...shipped('postgresql', 'outbox'),
    ...shipped('postgresql', 'auth'),
    expect.stringContaining('CREATE TABLE "User"'),
  ]);
  for (const { text } of tableModels('postgresql', ['outbox', 'auth'])) {
    expect(made.read('whole/prisma/schema.prisma')).toContain(text);
  }
  for (const file of [
    'prisma/schema.prisma',
    '.gitignore',
    'src/domains/accounts/controllers/auth.controller.spec.ts',
  ]) {
    expect(made.read(`grown/${file}`)).toBe(made.read(`whole/${file}`));
  }
  expect({ ...JSON.parse(made.read('grown/package.json')), name: 'whole' }).toEqual(
    JSON.parse(made.read('whole/package.json')),
  );
});

it.each([
  ['database', ['Database']],
  ['queue', ['Database', 'Queue']],
  ['auth', ['Database', 'Mailer', 'DomainKernel', 'Validation', 'Auth']],
  ['mailer', ['Mailer']],
  ['file', ['File']],
  ['translate', ['Translate']],
])('adds %s with what it needs, once', async (feature, modules) => {
  const { run, read, snapshot } = app();
  const before = snapshot();
  (await run(`add ${feature} --dry-run`))
    .assertSuccess()
    .assertOutput('Would add to src/app.module.ts');
  expect(snapshot()).toEqual(before);

  (await run(`add ${feature}`)).assertSuccess();
  expect(read('src/app.module.ts').match(/\w+(?=Module\.forRoot)/g)).toEqual(modules);
  const after = snapshot();
  (await run(`add ${feature}`)).assertSuccess().assertOutput('has that already');
  expect(snapshot()).toEqual(after);
});

it("tells an app as Nest's CLI writes it what it needs to start", async () => {
  const { run } = app();
  (await run('add auth')).assertOutput('runs as production, and does not start without APP_SECRET');
  expect((await run('add auth')).output).not.toMatch(/NODE_ENV/);

  const made = project();
  await made.run('new own');
  const result = await runCommand(undefined, 'add auth', { directory: join(made.root, 'own') });
  expect(result.assertSuccess().output).not.toMatch(/NODE_ENV/);
});

it('names a command that prints the outbox for an app with SqlModule', async () => {
  const { run } = app({
    'src/db.ts': "import { SqlModule } from 'nestjs-rookery/sql'; SqlModule.forRoot();",
  });
  const [, command] = /'rookery (db:sql.*?)'/.exec((await run('add queue')).stdout);
  (await run(command)).assertSuccess().assertOutput('CREATE TABLE');
});

describe('files as people save them', () => {
  const files = {
    'src/app.module.ts': `// Größe\n${appModule}`,
    'package.json': '{\n\t"type": "module",\n\t"scripts": {\n\t\t"pretest": "mine"\n\t}\n}',
    'prisma/schema.prisma': `// Größe\n${schemaOf('postgresql').trimEnd()}`,
    '.gitignore': 'dist',
  };
  const crlf = (text) => text.replaceAll('\n', '\r\n');

  it.each([
    ['a BOM and CRLF', (text) => Buffer.from(`\ufeff${crlf(text)}`)],
    ['UTF-16', (text) => Buffer.from(`\ufeff${text}`, 'utf16le')],
    ['big-endian UTF-16', (text) => Buffer.from(`\ufeff${text}`, 'utf16le').swap16()],
  ])('keeps %s', async (_, save) => {
    const saved = { ...files, '.gitignore': '# Mine\ndist' };
    const [plain, odd] = [
      app(saved),
      app(Object.fromEntries(Object.entries(saved).map(([path, text]) => [path, save(text)]))),
    ];
    for (const { run } of [plain, odd]) (await run('add queue')).assertSuccess();
    for (const path of Object.keys(saved)) {
      expect([path, readFileSync(join(odd.root, path)).equals(save(plain.read(path)))]).toEqual([
        path,
        true,
      ]);
    }
  });

  it('keeps Latin-1, and still knows what such a file has', async () => {
    const { run, root, snapshot } = app({
      'src/app.module.ts': Buffer.from(files['src/app.module.ts'], 'latin1'),
    });
    (await run('add mailer')).assertSuccess();
    expect(readFileSync(join(root, 'src/app.module.ts'), 'latin1')).toMatch(
      /^\/\/ Größe\n.*MailerModule/s,
    );
    const after = snapshot();
    (await run('add mailer')).assertSuccess();
    expect(snapshot()).toEqual(after);
  });

  it('keeps tabs, scripts and a last line without its end', async () => {
    const { run, read } = app(files);
    await run('add database');
    expect(read('package.json')).toMatch(/^\{\n\t"type".*\t\t"pretest": "mine".*\n\}$/s);
    expect(read('.gitignore')).toBe('dist\n/var/\n');
    expect(read('prisma/schema.prisma')).toContain(`${files['prisma/schema.prisma']}\n\n///`);
    expect(read('src/app.module.ts')).toContain(`import { PrismaClient } from './db/client.js';`);
  });

  it('follows a CommonJS app on Nest 11 with double quotes and no semicolons', async () => {
    const { run, read } = app({
      'package.json': JSON.stringify({ dependencies: { '@nestjs/core': '^11.0.1', pg: '8.16.0' } }),
      'src/app.module.ts': `import { Module } from "@nestjs/common"\nimport { A } from "./a"\n@Module({ imports: [A] }) export class AppModule {}`,
    });
    (await run('add auth')).assertSuccess();
    expect(read('src/app.module.ts')).toContain(
      'import { PrismaClient } from "./generated/prisma/client"\n',
    );
    expect(read('src/domains/accounts/controllers/auth.controller.spec.ts')).toContain(
      "{ AppModule } from '../../../app.module';",
    );
    expect(read('prisma/schema.prisma')).toContain('"cjs"');
    expect(JSON.parse(read('package.json')).dependencies).toMatchObject({
      '@nestjs/swagger': '^11.0.0',
      pg: '8.16.0',
    });
  });

  it.each([
    [
      '@Module({ imports: [A, ...(on ? [B] : [])] })',
      '[A, ...(on ? [B] : []), FileModule.forRoot()]',
    ],
    [
      '@Module({ imports: [A /* , B */] as Imports })',
      '[A, FileModule.forRoot() /* , B */] as Imports',
    ],
    ["@Module({ ...base, 'imports': [] })", '[FileModule.forRoot()]'],
    [
      '@Module({ imports: [\n  // FileModule.forRoot(),\n  A\n] })',
      '  A,\n  FileModule.forRoot(),\n]',
    ],
    ['@Module({}) class Inner {}\n@Module({ imports: [Inner] })', '[Inner, FileModule.forRoot()]'],
  ])('adds to %j', async (decorator, expected) => {
    const { run, read } = app({
      'src/app.module.ts': `${head}${decorator}\nexport class AppModule {}`,
    });
    (await run('add file')).assertSuccess();
    expect(read('src/app.module.ts')).toContain(expected);
  });

  it('finds a module that another file imports under another name', async () => {
    const { run, snapshot } = app({
      'src/shared.ts': `import { MailerModule as Post } from 'nestjs-rookery/mailer';\nexport const post = Post.forRootAsync({});`,
    });
    const before = snapshot();
    (await run('add mailer')).assertSuccess().assertOutput('has that already');
    expect(snapshot()).toEqual(before);
  });

  it.each([
    ['a: 1', 'a: 1\n\nmailer:\n', false],
    ['# Mine\n---\nmailer:\n  from: me@example.com\n', undefined, false],
    ['{ a: 1 }\n', undefined, true],
  ])('gives the mailer a sender beside the config %j', async (config, start, isInCode) => {
    const { run, read } = app({
      'config/config.yaml': config,
      'src/main.ts': `import { HttpKernel } from 'nestjs-rookery/kernel'; new HttpKernel();`,
    });
    (await run('add mailer')).assertSuccess();
    expect(read('config/config.yaml')).toEqual(start ? expect.stringContaining(start) : config);
    expect(read('src/app.module.ts').includes('from: ')).toBe(isInCode);
  });
});

describe('where it cannot be sure', () => {
  it.each([
    ['a list in a variable', `${head}@Module({ imports }) export class AppModule {}`],
    [
      'a spread that may replace the list',
      `${head}@Module({ imports: [], ...more }) export class AppModule {}`,
    ],
    ['a syntax error', `${head}@Module({ imports: [] }) export class AppModule {`],
    [
      'a name that is taken',
      `import { MailerModule } from '@nestjs-modules/mailer';\n${appModule}`,
    ],
    ['no module', ''],
  ])('changes nothing for %s, and says what to add', async (_, text) => {
    const made = app({ 'src/app.module.ts': text });
    await expectRefusal(
      made,
      `add ${ALL}`,
      "import { MailerModule } from 'nestjs-rookery/mailer';",
    );

    (await made.run(`add ${ALL} --no-register`)).assertSuccess().assertOutput('  accountsModule,');
    expect(made.read('src/app.module.ts')).toBe(text);
    const after = made.snapshot();
    (await made.run(`add ${ALL} --no-register`)).assertSuccess();
    expect(made.snapshot()).toEqual(after);
  });

  it.each([
    [{ 'prisma/schema.prisma': schemaOf('sqlite') }, '"postgresql" or "mysql"'],
    [
      { 'prisma/schema.prisma': schemaOf('postgresql', 'model A {\n id Int @id\n') },
      'Close the open block',
    ],
    [
      { 'prisma/schema.prisma': schemaOf('postgresql', 'model User {\n id Int @id\n age Int\n}') },
      /needs the field 'email String @unique'.*age needs a default/,
    ],
    [
      { 'package.json': '{ "dependencies": { "@prisma/client": "^6.1.0" } }' },
      'Upgrade to Prisma 7',
    ],
    [{ 'package.json': '{ "a": 1, }' }, 'package.json cannot be read'],
    [
      { 'src/db.ts': `import { SqlModule } from 'nestjs-rookery/sql'; SqlModule.forRoot();` },
      'rookery db:sql',
    ],
    [{ 'src/domains': 'A file in the place of a folder.' }, /Nothing was changed|ENOTDIR/],
  ])('changes nothing in %j', async (files, text) => {
    const made = app(files);
    const contents = () =>
      Object.entries(made.snapshot()).map(([path, mark]) => [path, mark.split(' ')[0]]);
    const before = contents();
    (await made.run('add auth')).assertExitCode(1).assertOutput(text);
    expect(contents()).toEqual(before);
    expect(existsSync(join(made.root, 'prisma/migrations'))).toBe(false);
  });
});

describe('an app that has a schema', () => {
  it('uses its own model User, and another name for a domain that is taken', async () => {
    const user =
      'model User {\n id Int @id @default(autoincrement())\n email String @unique\n name String\n passwordHash String\n role String?\n}\n';
    const made = app({
      'prisma/schema.prisma': schemaOf('postgresql', user),
      'src/domains/accounts/index.ts': '// Mine',
    });
    (await made.run('add auth')).assertSuccess().assertOutput('make:migration init');
    expect(made.read('prisma/schema.prisma').match(/model User/g)).toHaveLength(1);
    expect(made.read('src/domains/accounts/index.ts')).toBe('// Mine');
    expect(made.read('src/domains/auth/repositories/user.repository.ts')).toContain(
      'this.find(Number(id))',
    );
  });

  it("gives a MySQL schema MySQL's tables and packages", async () => {
    const made = app({ 'prisma/schema.prisma': schemaOf('mysql') });
    (await made.run('add auth')).assertSuccess();
    expect(migrationsOf(made)).toEqual([
      ...shipped('mysql', 'outbox'),
      ...shipped('mysql', 'auth'),
      expect.stringContaining('`User`'),
    ]);
    expect(made.read('package.json')).toContain('adapter-mariadb');
    expect(made.read('package.json')).not.toContain('pglite');
  });

  it('leaves the tables of an earlier version as they are', async () => {
    const old = 'model Messages {\n id String @id\n @@map("rookery_outbox")\n}\n';
    const { run, read, root } = app({ 'prisma/schema.prisma': schemaOf('postgresql', old) });
    (await run('add queue')).assertSuccess();
    expect(read('prisma/schema.prisma')).toBe(schemaOf('postgresql', old));
    expect(existsSync(join(root, 'prisma/migrations'))).toBe(false);
  });

  it.each(['0001_init', '9_tags', 'init', '29991231235959_ahead'])(
    'puts its migrations after %s',
    async (name) => {
      const made = app({
        'prisma.config.ts': `export default {\n  // schema: 'old.prisma',\n  schema: path.join('db', 'schema'),\n};`,
        'db/schema/main.prisma': schemaOf('postgresql'),
        'config/config.yaml': 'database:\n  migrations: db/migrations\n',
        [`db/migrations/${name}/migration.sql`]: 'SELECT 1;',
      });
      (await made.run('add database')).assertSuccess();
      expect(migrationsOf(made, 'db/migrations')).toEqual([
        'SELECT 1;',
        ...shipped('postgresql', 'outbox'),
      ]);
      expect(made.read('db/schema/main.prisma')).toContain('model RookeryOutbox');
    },
  );
});
