import { rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { get } from 'node:http';
import { join } from 'node:path';
import { Controller, Get } from '@nestjs/common';
import { AuthModule, SessionGuard } from 'nestjs-rookery/auth';
import { TemplateHelpers } from 'nestjs-rookery/core';
import { Assets, FastRoute, HttpModule } from 'nestjs-rookery/http';
import { actingAs } from 'nestjs-rookery/testing';
import { Views, ViewModule } from 'nestjs-rookery/view';
import { temporaryFolder } from '../../../../test/support/folders.js';
import { platforms } from '../../../../test/support/platforms.js';
import { listening } from '../../../kernel/test/kernels.js';
import { boot, mark, userProvider } from '../../test/site.js';

const manifest = {
  'src/main.ts': { file: 'main-BRBmoGS9.js', css: ['main-5UjPuW-k.css'], imports: ['_shared.js'] },
  '_shared.js': {
    file: 'shared-B7PI925R.js',
    css: ['shared-ChJ_j-JJ.css'],
    imports: ['src/main.ts'],
  },
  'src/print.scss': { file: 'print-D4kq01xZ.css' },
  'src/plain.ts': { file: 'plain-unhashed.js' },
  'src/Inter-SemiBold.woff2': { file: 'Inter-SemiBold.woff2' },
  '_user-Settings-x.js': { file: 'user-Settings.js', name: 'user-Settings' },
};

function project() {
  const root = temporaryFolder({
    'outside.txt': 'private',
    'public/app.css': 'body { margin: 0 }',
    "public/ü 100%/it's.txt": 'odd',
    'public/index.html': 'home',
    'public/.env': 'private',
    'public/.well-known/security.txt': 'contact',
    'public/build/main-BRBmoGS9.js': '1',
    'public/build/plain-unhashed.js': '2',
    'public/build/Inter-SemiBold.woff2': '3',
    'public/build/user-Settings.js': '4',
    'public/build/.vite/manifest.json': `\uFEFF${JSON.stringify(manifest)}`,
  });
  symlinkSync(join(root, 'outside.txt'), join(root, 'public/leak.txt'));
  symlinkSync(join(root, 'public'), join(root, 'public/build/circle'));
  return join(root, 'public');
}

@Controller()
class Site {
  @Get('ping') @FastRoute() ping() {
    return 'pong';
  }
}

const directory = project();
const built = { directory, manifest: 'build/.vite/manifest.json' };

/** Sends the path as it is written, which `fetch` would tidy. */
const statusOf = (app, path) =>
  new Promise((resolve, reject) => {
    const { hostname, port } = new URL(app.url);
    get({ hostname, port, path }, (it) => resolve(it.resume().statusCode)).on('error', reject);
  });

describe.each(platforms)('static files on $name', ({ adapter }) => {
  const site = (given, { http, ...options } = {}) =>
    boot({ adapter, http: { static: given, ...http }, controllers: [Site], ...options });

  it('have their type, and answer conditions, ranges and HEAD', async () => {
    const app = await site({ directory, maxAge: '5m' });
    const { headers, text } = await app
      .get('/app.css?v=1')
      .expectHeader('content-type', 'text/css; charset=utf-8')
      .expectHeader('cache-control', 'public, max-age=300')
      .expectHeader('x-content-type-options', 'nosniff');
    expect(text).toBe('body { margin: 0 }');
    // Without it, fetch adds `no-cache` to a conditional request.
    const asking = (more) =>
      app.get('/app.css', { headers: { 'cache-control': 'max-age=0', ...more } });
    await asking({ 'if-none-match': headers.get('etag') }).expectStatus(304);
    expect((await asking({ range: 'bytes=0-3' }).expectStatus(206)).text).toBe('body');
    await asking({ range: 'bytes=99-' }).expectStatus(416).expectHeader('cache-control', undefined);
    await asking({ 'if-match': '"other"' }).expectStatus(412);
    const head = await fetch(`${app.url}/app.css`, { method: 'HEAD' });
    expect([head.headers.get('content-length'), await head.text()]).toEqual(['18', '']);
    await app.post('/app.css').expectProblem(404);
    await app.get('/').expectProblem(404);
    expect((await app.get('/ping')).text).toBe('pong');
  });

  it.each([true, false])(
    'keep hidden files and all outside private (reload: %s)',
    async (reload) => {
      const app = await site({ directory, reload });
      const refused = [
        '/.env',
        '/%2eenv',
        '/build/.vite/manifest.json',
        '/leak.txt',
        '/../outside.txt',
        '/%2e%2e%2foutside.txt',
        '/build/..%5c..%5coutside.txt',
        '/.well-known/../.env',
        '/app.css%00',
        '/app.css/',
        '/build',
      ];
      for (const path of refused) expect([path, await statusOf(app, path)]).toEqual([path, 404]);
      expect(await statusOf(app, '/%E0%A4%A')).toBeGreaterThanOrEqual(400);
      await app.get('/.well-known/security.txt').expectStatus(200);
      expect((await app.get(app.resolve(Assets).url("ü 100%/it's.txt"))).text).toBe('odd');
    },
  );

  it('lie outside the global prefix and guards, behind middleware and CORS', async () => {
    const app = await site(
      { ...built, path: '/files', index: true },
      {
        http: { middleware: [mark('a')] },
        imports: [AuthModule.forRoot({ userProvider, global: [SessionGuard] })],
        configure: (nest) => nest.setGlobalPrefix('api').enableCors(),
      },
    );
    await app
      .get('/files/app.css')
      .expectHeader('x-trail', 'a;')
      .expectHeader('access-control-allow-origin', '*');
    expect((await app.get('/files/')).text).toBe('home');
    await app.get('/app.css').expectStatus(404);
    await app.get('/api/ping').expectStatus(401);
    await (
      await actingAs(app, { id: 'ada' })
    )
      .get('/files/build/main-BRBmoGS9.js')
      .expectHeader('cache-control', 'public, max-age=31536000, immutable')
      .expectHeader('set-cookie', undefined);
    for (const name of ['plain-unhashed.js', 'Inter-SemiBold.woff2', 'user-Settings.js']) {
      await app.get(`/files/build/${name}`).expectHeader('cache-control', 'public, max-age=0');
    }
  });

  it("let the kernel's pages load from Vite's server, in development only", async () => {
    const policyIn = async (APP_ENV) => {
      const given = { directory, devServer: 'http://localhost:5173/build' };
      const { client } = await listening({
        app: { imports: [HttpModule.forRoot({ static: given })], controllers: [Site] },
        http: { adapter, host: '127.0.0.1', swagger: false },
        gracefulShutdown: false,
        env: { APP_ENV },
      });
      return (await client.get('/ping').expectStatus(200)).headers.get('content-security-policy');
    };
    const added = 'http://localhost:5173 ws://localhost:5173 blob:';
    expect((await policyIn('development')).split(/; ?/)).toEqual(
      expect.arrayContaining([
        `default-src 'self' ${added}`,
        `script-src 'self' ${added}`,
        "object-src 'none'",
      ]),
    );
    expect(await policyIn('testing')).not.toContain('5173');
  });

  it('show a new file only with reload, and give 404 for one that has gone', async () => {
    const own = project();
    const [fixed, reloading] = [
      await site({ directory: own }),
      await site({ directory: own, reload: true }),
    ];
    writeFileSync(join(own, 'new.txt'), 'new');
    rmSync(join(own, 'app.css'));
    await reloading.get('/new.txt').expectStatus(200);
    await fixed.get('/new.txt').expectProblem(404);
    await fixed.get('/app.css').expectProblem(404);
  });
});

describe('assets', () => {
  const assetsOf = async (given, options) =>
    (await boot({ http: { static: given }, ...options })).resolve(Assets);

  it('are linked from a template, with all that an entry imports', async () => {
    const page = "<%= asset('/app.css') %>|<%~ assetTags('src/main.ts', 'src/print.scss') %>";
    const imports = [ViewModule.forRoot({ directories: [temporaryFolder({ 'a.eta': page })] })];
    const app = await boot({ http: { static: built }, imports });
    expect((await app.resolve(Views).render('a')).split(/[|\n]/)).toEqual([
      '/app.css',
      '<link rel="stylesheet" href="/build/shared-ChJ_j-JJ.css">',
      '<link rel="stylesheet" href="/build/main-5UjPuW-k.css">',
      '<link rel="stylesheet" href="/build/print-D4kq01xZ.css">',
      '<script type="module" src="/build/main-BRBmoGS9.js"></script>',
      '<link rel="modulepreload" href="/build/shared-B7PI925R.js">',
    ]);
  });

  it('include the one style sheet of a build that does not split its CSS', async () => {
    const tagsWith = async (style) => {
      const chunks = { 'main.ts': { file: 'main.js', isEntry: true }, 'style.css': style };
      // As PowerShell saves it.
      const bytes = Buffer.from(`\uFEFF${JSON.stringify(chunks)}\r\n`, 'utf16le');
      const given = { directory: temporaryFolder({ '.vite/manifest.json': bytes }) };
      return (await assetsOf(given)).tags('main.ts');
    };
    expect(await tagsWith({ file: 'all.css' })).toContain('rel="stylesheet" href="/all.css"');
    expect(await tagsWith({ file: 'own.css', isEntry: true })).not.toContain('own.css');
  });

  it('are found in the usual manifest, behind a base URL', async () => {
    const given = { directory: join(directory, 'build'), path: '/s', baseUrl: 'https://cdn.test/' };
    const assets = await assetsOf(given);
    expect(assets.url('src/main.ts')).toBe('https://cdn.test/s/main-BRBmoGS9.js');
    for (const name of ['src/other.ts', 'constructor', '../app.css']) {
      expect(() => assets.url(name)).toThrow(`there is no asset '${name}'`);
    }
  });

  it('come from the development server in development, and only there', async () => {
    const given = { ...built, devServer: 'http://localhost:5173' };
    const env = { APP_ENV: 'development', DATA_DIR: temporaryFolder() };
    const assets = await assetsOf(given, { env });
    expect(assets.tags('src/main.ts', 'app.css', '"><b>.ts').split('\n')).toEqual([
      '<link rel="stylesheet" href="/app.css">',
      '<script type="module" src="http://localhost:5173/@vite/client"></script>',
      '<script type="module" src="http://localhost:5173/src/main.ts"></script>',
      '<script type="module" src="http://localhost:5173/%22%3E%3Cb%3E.ts"></script>',
    ]);
    expect((await assetsOf(given)).url('src/main.ts')).toBe('/build/main-BRBmoGS9.js');
  });

  it('follow a new build with reload', async () => {
    const own = project();
    const assets = await assetsOf({ ...built, directory: own, reload: true });
    assets.url('src/main.ts');
    writeFileSync(join(own, built.manifest), '{ "src/main.ts": { "file": "next.js" } }');
    expect(assets.url('src/main.ts')).toBe('/build/next.js');
  });

  it('leave the name asset to an app without the option', async () => {
    const app = await boot();
    expect(app.resolve(TemplateHelpers).all()).not.toHaveProperty('asset');
    expect(() => app.resolve(Assets).url('a.css')).toThrow("HttpModule's option 'static'");
  });

  it.each([
    [{ directory: join(directory, 'absent') }, 'ship the folder with the build'],
    [{ directory: '.' }, 'would publish the whole project'],
    [{ directory: '..' }, 'would publish the whole project'],
    [{ directory, manifest: 'absent.json' }, "Run 'vite build'"],
    [{ directory, manifest: 'app.css' }, 'app.css cannot be read'],
    [{ directory, path: 'assets/../x' }, "option 'static.path' must be"],
    ['public', "option 'static' must be"],
  ])('stop the boot for wrong options (%#)', (given, message) =>
    expect(assetsOf(given)).rejects.toThrow(message),
  );
});
