// One install serves the tutorial and two further apps. The tests build on each other, in order.
import {
  appendFileSync,
  existsSync,
  readdirSync,
  readFileSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { administer, createPostgresDatabase } from '../support/database.js';
import { temporaryFolder } from '../support/folders.js';
import { describeWithRegistry, packTarball, root, run } from '../support/package.js';
import { describeWithServer, freePort } from '../support/servers.js';
import { Reader, Terminal } from './tutorial.js';

const LONG = 400_000;

const read = (...path) => readFileSync(join(...path), 'utf8');
const rookery = (app, command) =>
  run(join(app, 'node_modules/.bin/rookery'), command.split(' '), app);
const json = async (url, options) => (await fetch(url, options)).json();

describeWithRegistry('apps from the packed package', () => {
  let reader, url;

  /** Another app, written by the installed command, that uses the tutorial's packages. */
  async function besideTutorial(name, flags = '') {
    await rookery(reader.folder, `new ../${name} ${flags}`.trim());
    const app = join(reader.folder, '..', name);
    symlinkSync(join(reader.folder, 'node_modules'), join(app, 'node_modules'));
    return app;
  }

  /** Runs the tests whose path matches, and checks all types and the architecture. */
  async function verify(app, suites, pattern = 'src') {
    const [tests, report] = await Promise.all([
      run('npm', ['test', '--silent', '--', '--runInBand', '--json', pattern], app),
      rookery(app, 'validate --strict --json'),
      run(join(app, 'node_modules/.bin/tsc'), ['--noEmit'], app),
    ]);
    expect(JSON.parse(tests)).toMatchObject({ success: true, numPassedTestSuites: suites });
    expect(JSON.parse(report)).toMatchObject({ findings: [], advice: [] });
  }

  beforeAll(async () => {
    const tarball = await packTarball();
    const folder = temporaryFolder({ 'unpacked/.keep': '' });
    // The packed command and templates, on the checkout's dependencies: that saves a second install.
    await run('tar', ['-xzf', tarball, '-C', 'unpacked'], folder);
    symlinkSync(join(root, 'node_modules'), join(folder, 'unpacked/node_modules'));
    const port = await freePort();
    url = `http://127.0.0.1:${port}`;
    reader = new Reader(folder, { PORT: String(port), HOST: '127.0.0.1' }, [
      [
        'npx nestjs-rookery new',
        `node unpacked/package/dist/libs/cli/src/bin.js new --rookery ${tarball}`,
      ],
      // Prisma's own install script would try to download an engine, which nothing here uses.
      ['npm install', `PRISMA_SCHEMA_ENGINE_BINARY='${process.execPath}' npm install`],
      ['http://127.0.0.1:3000', url],
    ]);
  }, LONG);
  afterAll(() => reader?.terminal?.stop());

  describe('the tutorial', () => {
    it(
      'starts an app in which a user registers and signs in',
      async () => {
        await reader.follow('Start the app');
        expect(JSON.parse(reader.answerTo('/me'))).toEqual({
          id: expect.any(String),
          email: 'ada@example.com',
          name: 'Ada',
        });
      },
      LONG,
    );

    it(
      'serves and documents a new model, without a restart by hand',
      async () => {
        await reader.follow('Add tables');
        expect(JSON.parse(reader.answerTo('/albums?'))).toEqual({
          items: [{ id: 1, title: 'Rooks' }],
          next: null,
        });
        // The migrations that `new` wrote left nothing over for this one.
        const migrations = join(reader.folder, 'prisma/migrations');
        const [written] = readdirSync(migrations).filter((name) => name.endsWith('_add_photos'));
        expect(read(migrations, written, 'migration.sql')).not.toMatch(/rookery|"User"/);

        const { paths, components } = await json(`${url}/docs.json`);
        expect(paths['/albums'].get.parameters.map(({ name }) => name)).toEqual(['limit', 'after']);
        expect(Object.keys(paths['/albums/{id}'].patch.responses)).toEqual([
          '200',
          '400',
          '404',
          '409',
        ]);
        expect(components.schemas.NewAlbumDto).toMatchObject({
          required: ['title'],
          properties: { title: { maxLength: 80 } },
        });
        const statuses = ['abc', '99999999999', '2'].map(
          async (id) => (await fetch(`${url}/albums/${id}`)).status,
        );
        expect(await Promise.all(statuses)).toEqual([400, 400, 404]);
      },
      LONG,
    );

    it(
      'stores an upload, and runs its job and its mail',
      async () => {
        await reader.follow('Upload a photo');
        const { id } = JSON.parse(reader.answerTo('/photos'));
        expect(existsSync(join(reader.folder, `var/files/photos/${id}.gif`))).toBe(true);
        await reader.terminal.until(async () => {
          expect(reader.terminal.printed).toContain(`Done with ${id}.`);
          expect(await (await fetch(`${url}/dev/mail`)).text()).toContain('Photo received');
        });
      },
      LONG,
    );

    it(
      'has tests that pass, and compile',
      async () => {
        await reader.terminal.stop();
        await reader.follow('Test it');
        await run(join(reader.folder, 'node_modules/.bin/tsc'), ['--noEmit'], reader.folder);
      },
      LONG,
    );

    it('keeps its secret, its data and its client out of git', async () => {
      await run('git', ['init', '--quiet'], reader.folder);
      const tracked = await run(
        'git',
        ['ls-files', '--others', '--exclude-standard'],
        reader.folder,
      );
      expect(tracked).toContain('config/config.yaml');
      expect(tracked).not.toMatch(/config\.local|node_modules|generated|^var|^dist/m);
    });
  });

  describe('the small app', () => {
    let app;
    beforeAll(async () => (app = await besideTutorial('small')));

    it('depends on the tarball that its command came from', () => {
      const [first, second] = [reader.folder, app].map(
        (folder) => JSON.parse(read(folder, 'package.json')).dependencies,
      );
      expect(second['nestjs-rookery']).toMatch(/^file:.*\.tgz$/);
      expect(first).toMatchObject(second);
    });

    it('gets its skills from its own postinstall script', async () => {
      await run('npm', ['pkg', 'set', 'scripts.postinstall=rookery skills install'], app);
      await run('npm', ['run', 'postinstall'], app);
      expect(read(app, 'AGENTS.md')).toContain('npx rookery validate');
      expect(read(app, '.claude/skills/rookery-cache/SKILL.md')).toContain('remember');
    });

    it(
      'passes its tests, the compiler and validate, with one of each generated',
      async () => {
        await rookery(app, 'make:domain orders');
        const parts = [
          'use-case place-order',
          'controller orders',
          'gateway payments',
          'guard owner',
          'repository order',
          'enum order-status',
          'command export',
          'listener restock',
          'mail receipt',
        ];
        for (const part of parts) await rookery(app, `make:${part} --domain orders`);
        await rookery(app, 'add file translate');
        // A class gains dependencies, on its own domain and on the app, and its test stays as it is.
        const useCase = join(app, 'src/domains/orders/use-cases/place-order.ts');
        writeFileSync(
          useCase,
          `import { FileStorage } from 'nestjs-rookery/file';
        import { OrderRepository } from '../repositories/order.repository.js';
        ${read(useCase).replace('class PlaceOrder {', '$& constructor(readonly orders: OrderRepository, readonly files: FileStorage) {}')}`,
        );

        await verify(app, 11);
      },
      LONG,
    );

    it(
      'builds and starts with npm start, and runs what was generated',
      async () => {
        const terminal = new Terminal('npm start', app, { PORT: '0' });
        try {
          await terminal.until(() =>
            expect(terminal.printed).toMatch(/Listening on \S+ \(development\)/),
          );
          const [address] = /http:\/\/127\.0\.0\.1:\d+/.exec(terminal.printed);
          expect(await json(`${address}/greetings/Ada`)).toEqual({ text: 'Hello, Ada!' });
          expect(await json(`${address}/orders/7`)).toEqual({ id: '7' });
        } finally {
          await terminal.stop();
        }
        expect(await rookery(app, 'orders:export 7')).toBe('Done with 7.\n');
      },
      LONG,
    );
  });

  it(
    'adds auth to a small app, and generates for a model with every type of column',
    async () => {
      const app = await besideTutorial('grown');
      await rookery(app, 'add auth');
      appendFileSync(
        join(app, 'prisma/schema.prisma'),
        read(import.meta.dirname, 'every-type.prisma'),
      );
      const steps = [
        'migration stock',
        'resource stock/stock-items',
        'listener stock/restock',
        'policy stock/shelf',
      ];
      for (const step of steps) await rookery(app, `make:${step}`);

      await verify(app, 3, 'stock/(controllers|listeners|policies)');
    },
    LONG,
  );

  // Last, since it removes the development packages.
  describeWithServer('TEST_POSTGRES_URL', 'the end of the tutorial', (server) => {
    it(
      'runs the built app on PostgreSQL, without development packages',
      async () => {
        const database = await createPostgresDatabase(server);
        reader.swaps.push(['postgresql://localhost/gallery', database]);
        await reader.follow('Move to PostgreSQL');

        expect(existsSync(join(reader.folder, 'node_modules/jest'))).toBe(false);
        expect(reader.terminal.printed).toMatch(/Listening on \S+ \(production\)/);
        expect(await administer(database, 'SELECT email FROM "User"')).toEqual([
          { email: 'eve@example.com' },
        ]);
        expect(reader.unread).toEqual([]);
      },
      LONG,
    );
  });
});
