import { existsSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { UnitOfWork } from 'nestjs-rookery/core';
import { FileModule, FileStorage } from 'nestjs-rookery/file';
import { WorkerKernel } from 'nestjs-rookery/kernel';
import { TranslateModule, Translator } from 'nestjs-rookery/translate';
import { ViewModule, Views } from 'nestjs-rookery/view';
import { temporaryFolder } from '../../../../test/support/folders.js';
import { kernelOf } from '../../test/kernels.js';

/** A project with its code in `dist` and its data directory in `data`. */
async function boot({ files, folders, imports, env, code = 'dist', ...options }) {
  const root = temporaryFolder({ [`${code}/main.js`]: '', ...files });
  const { kernel, logs } = kernelOf(WorkerKernel, {
    app: { imports },
    architecture: folders && { folders },
    sourceRoot: join(root, code),
    config: {
      directory: root,
      env: { APP_ENV: 'development', DATA_DIR: join(root, 'data'), ...env },
    },
    ...options,
  });
  const has = (path) => existsSync(join(root, path));
  return { app: await kernel.boot(), root, logs, has };
}

describe("the architecture's storage", () => {
  const storing = async (storage, options) => {
    const booted = await boot({
      folders: { storage },
      imports: [FileModule.forRoot()],
      ...options,
    });
    return { ...booted, storage: booted.app.get(FileStorage) };
  };
  const files = { 'data/files/notes/a.txt': 'old a', 'data/files/notes/b.txt': 'old b' };
  const namesIn = async (storage) => {
    const names = [];
    for await (const { path } of storage.list('notes')) names.push(path);
    return names.sort();
  };

  it('takes new files, and the old place still gives its own', async () => {
    const { storage, has } = await storing(['../uploads'], { files });
    await storage.store(Buffer.from('new'), 'notes', 'c.txt');
    expect([has('uploads/notes/c.txt'), has('data/files/notes/c.txt')]).toEqual([true, false]);
    expect(String(await storage.read('notes/a.txt'))).toBe('old a');
    expect(await namesIn(storage)).toEqual(['notes/a.txt', 'notes/b.txt', 'notes/c.txt']);
  });

  it("never gives an old file's name to a new one", async () => {
    const { storage } = await storing(['../uploads'], { files });
    expect(await storage.store(Buffer.from('new'), 'notes', 'a.txt')).not.toBe('notes/a.txt');
    expect(String(await storage.read('notes/a.txt'))).toBe('old a');
  });

  it('replaces, moves and deletes old files, with the unit of work', async () => {
    const { app, storage, root, has } = await storing(['../uploads'], { files });
    const change = async () => {
      await storage.store(Buffer.from('new a'), 'notes', 'a.txt', { overwrite: true });
      await storage.move('notes/b.txt', 'notes/moved.txt');
    };
    const failing = app
      .get(UnitOfWork)
      .run(() => change().then(() => Promise.reject(new Error('no'))));
    await expect(failing).rejects.toThrow('no');
    expect(String(await storage.read('notes/a.txt'))).toBe('old a');
    expect(await namesIn(storage)).toEqual(['notes/a.txt', 'notes/b.txt']);

    await app.get(UnitOfWork).run(change);
    expect(String(await storage.read('notes/a.txt'))).toBe('new a');
    expect(await namesIn(storage)).toEqual(['notes/a.txt', 'notes/moved.txt']);
    expect(readFileSync(join(root, 'uploads/notes/moved.txt'), 'utf8')).toBe('old b');
    expect(has('data/files/notes/a.txt')).toBe(false);
    await storage.delete('notes/a.txt');
    expect(await storage.exists('notes/a.txt')).toBe(false);
  });

  it('keeps a replaced file when the new folder is a link to the old', async () => {
    const { storage, root } = await storing(['../shelf/files'], { files });
    symlinkSync(join(root, 'data'), join(root, 'shelf'));
    await storage.store(Buffer.from('new a'), 'notes', 'a.txt', { overwrite: true });
    expect(String(await storage.read('notes/a.txt'))).toBe('new a');
  });

  it.each([
    ['it is the usual one', ['../var/files'], {}, undefined],
    ['a test runs', ['../uploads'], { env: { APP_ENV: 'testing' } }, undefined],
    ['it is a pattern', ['../up*'], {}, 'names no single folder'],
    ['it is among the code', ['uploads'], {}, 'a build would delete'],
    ['it is in the build', ['../uploads'], { code: 'dist/src' }, 'a build would delete'],
  ])('leaves files in DATA_DIR when %s', async (_, globs, options, warning) => {
    const { storage, has, logs } = await storing(globs, options);
    await storage.store(Buffer.from('x'), 'notes', 'a.txt');
    expect(has('data/files/notes/a.txt')).toBe(true);
    expect(logs.filter((line) => line.includes("'storage'"))).toEqual(
      warning ? [expect.stringContaining(warning)] : [],
    );
  });

  it('yields to STORAGE_URL', async () => {
    const { storage, has } = await storing(['../uploads'], { env: { STORAGE_URL: 'memory:' } });
    await storage.store(Buffer.from('x'), 'notes', 'a.txt');
    expect(has('uploads')).toBe(false);
  });
});

describe('templates and translations', () => {
  const folders = {
    templates: ['../views', 'domains/*/views', '!domains/old', '../absent'],
    translations: ['../i18n'],
  };
  const manifest = (paths) => JSON.stringify({ rookery: { paths } });
  const files = {
    'views/home.eta': "<%= t('hello') %>",
    'dist/domains/orders/views/order.eta': 'order',
    'dist/domains/old/views/old.eta': 'old',
    'i18n/en.json': '{ "hello": "Hi" }',
    'reports/report.eta': 'report',
    'package.json': '{ "dependencies": { "audit": "1" } }',
    'node_modules/audit/package.json': manifest({
      templates: ['package:views', '../reports'],
      translations: ['package:i18n'],
    }),
    'node_modules/audit/views/home.eta': 'theirs',
    'node_modules/audit/views/audit.eta': 'audit',
    'node_modules/audit/i18n/en.json': '{ "hello": "Theirs", "audit": "Audit" }',
  };
  const imports = (view) => [ViewModule.forRoot(view), TranslateModule.forRoot()];
  const found = async (app) => {
    const names = ['home', 'order', 'old', 'report', 'audit'];
    const answers = await Promise.all(names.map((name) => app.get(Views).has(name)));
    return names.filter((_, index) => answers[index]);
  };

  it("come from the architecture's folders and from packages, and the app's win", async () => {
    const { app } = await boot({ files, folders, imports: imports() });
    expect(await found(app)).toEqual(['home', 'order', 'report', 'audit']);
    expect(await app.get(Views).render('home')).toBe('Hi');
    expect(app.get(Translator).get('audit')).toBe('Audit');
  });

  it('do not come from an excluded package', async () => {
    const { app } = await boot({
      files,
      folders,
      imports: imports(),
      packages: { exclude: ['audit'] },
    });
    expect(await found(app)).toEqual(['home', 'order']);
  });

  it("come from the module's own directories in place of the architecture's", async () => {
    const directories = [temporaryFolder({ 'old.eta': '' })];
    const { app } = await boot({ files, folders, imports: imports({ directories }) });
    expect(await found(app)).toEqual(['home', 'old', 'audit']);
  });

  it.each([
    [{ storage: ['../theirs'] }, 'can only be chosen by the app'],
    [{ templates: ['package:../../views'] }, 'no folder of the package'],
    [{ templates: ['package:absent'] }, 'no folder of the package'],
    [{ controllers: ['package:views'] }, "cannot use 'package:'"],
    [{ controllers: ['!domains'] }, "cannot leave out the app's folders"],
    [{ templates: 'views' }, 'must be a list of texts'],
  ])("stop the boot for a package's %j", async (paths, message) => {
    const wrong = { ...files, 'node_modules/audit/package.json': manifest(paths) };
    const booting = boot({ files: wrong, folders, imports: [] });
    await expect(booting).rejects.toThrow(`The package audit: option 'rookery.paths.`);
    await expect(booting).rejects.toThrow(message);
  });
});

describe("the folders of the project's config", () => {
  const files = {
    'templates/usual.eta': '',
    'views/home.eta': "<%= t('hello') %>",
    'i18n/en.json': '{ "hello": "Hi" }',
    'package.json': '{ "dependencies": { "onion": "1" } }',
    'node_modules/onion/package.json': JSON.stringify({
      rookery: { paths: { templates: ['package:views'] }, architectures: { onion: 'onion.cjs' } },
    }),
    'node_modules/onion/onion.cjs': "module.exports = { folders: { storage: ['../cellar'] } };",
    'node_modules/onion/views/shipped.eta': '',
  };
  const moved = { storage: ['../uploads'], templates: ['../views'], translations: ['../i18n'] };
  const booted = async (config, options) => {
    const own = config && { 'rookery.config.cjs': `module.exports = ${JSON.stringify(config)};` };
    const found = await boot({
      files: { ...files, ...own },
      imports: [FileModule.forRoot(), ViewModule.forRoot(), TranslateModule.forRoot()],
      projectFolders: true,
      ...options,
    });
    await found.app.get(FileStorage).store(Buffer.from('x'), 'notes', 'a.txt');
    return { ...found, views: found.app.get(Views) };
  };

  it('steer an app that gives its kernel no architecture, as do those of packages', async () => {
    const { views, has } = await booted({ architecture: 'layered', folders: moved });
    expect(has('uploads/notes/a.txt')).toBe(true);
    expect([await views.render('home'), await views.has('shipped')]).toEqual(['Hi', true]);
  });

  it.each([
    ['an architecture', { architecture: { folders: moved } }, {}, 'uploads'],
    ["a package's architecture", { architecture: 'onion' }, {}, 'cellar'],
    ['another source root', { sourceRoot: 'api/src', folders: moved }, {}, 'api/uploads'],
    ["the kernel's own storage", { folders: moved }, { folders: { storage: ['../b'] } }, 'b'],
    ["the kernel's discovery", { folders: moved }, { folders: { commands: ['a'] } }, 'uploads'],
    ['no option', { folders: moved }, { projectFolders: undefined }, 'data/files'],
  ])('choose the storage with %s', async (_, config, options, folder) => {
    expect((await booted(config, options)).has(`${folder}/notes/a.txt`)).toBe(true);
  });

  it("are layered's by default, without what an excluded package ships", async () => {
    const { views, has } = await booted({ packages: { exclude: ['onion'] } });
    expect([await views.has('usual'), await views.has('shipped')]).toEqual([true, false]);
    expect(has('data/files/notes/a.txt')).toBe(true);
  });

  it('warn of a config that was not shipped, and stop the boot for a wrong one', async () => {
    expect((await booted()).logs.join()).toContain('has no rookery.config.js');
    await expect(booted({ architecture: 'hexagon' })).rejects.toThrow("under 'dependencies'");
    await expect(booted({ folders: { storage: 5 } })).rejects.toThrow("'folders.storage'");
  });
});
