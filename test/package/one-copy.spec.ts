// These load the built package, which `npm test` builds first.
import { cpSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'esbuild';
import { packageOf } from '../../scripts/build/package-of.mjs';
import { temporaryFolder } from '../support/folders.js';
import { root, run } from '../support/package.js';

/** Boots an app with the given modules, and prints what stopped it. */
const boot = (modules) => `(async () => {
  const { Module } = await import('@nestjs/common');
  const { NestFactory } = await import('@nestjs/core');
  class App {}
  Module({ imports: [${modules}] })(App);
  await NestFactory.createApplicationContext(App, { logger: false, abortOnError: false });
})().then(() => console.log('booted'), (error) => console.log(error.code, error.message));`;

const node = (script, ...flags) => run(process.execPath, [...flags, '-e', script], root);
const IS_SAME = `import('nestjs-rookery/core').then(({ RequestContext }) =>
  console.log(RequestContext === require('nestjs-rookery/core').RequestContext));`;

describe('import and require', () => {
  it('give the same classes in Node', async () => {
    expect(await node(IS_SAME)).toBe('true\n');
  });

  it('give the same classes in a bundle', async () => {
    const outfile = join(temporaryFolder(), 'main.cjs');
    const { metafile } = await build({
      stdin: { contents: IS_SAME, resolveDir: root },
      external: ['@nestjs/*', 'rxjs'],
      tsconfigRaw: '{}',
      bundle: true,
      platform: 'node',
      metafile: true,
      outfile,
    });
    const builds = Object.keys(metafile.inputs).flatMap((file) => /^dist\/\w+/.exec(file) ?? []);
    expect([...new Set(builds)]).toEqual(['dist/libs']);
  });
});

describe('the CommonJS build', () => {
  it('needs no dependency that is an ES module only', async () => {
    const { dependencies } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));
    const folder = join(root, 'dist/cjs');
    const required = readdirSync(folder, { recursive: true })
      .filter((name) => name.endsWith('library.js'))
      .flatMap((name) => [
        ...readFileSync(join(folder, name), 'utf8').matchAll(/require\("(.+?)"\)/g),
      ])
      .map(([, name]) => name)
      .filter((name) => packageOf(name) in dependencies);
    expect(required).toContain('undici');
    const script = `for (const name of ${JSON.stringify(required)}) require(name);`;
    expect(await node(script, '--no-experimental-require-module')).toBe('');
  });
});

describe('the boot stops', () => {
  const cache = "(await import('nestjs-rookery/cache')).CacheModule.forRoot()";
  const commonJs = "require('./dist/cjs/core/src/index.js')";

  it.each([
    ['before', `(${commonJs}, ${cache})`],
    ['after', `[${cache}, ${commonJs}][0]`],
  ])('when the other build is loaded %s forRoot()', async (_, modules) => {
    expect(await node(boot(modules))).toMatch(
      /^core\.loaded_twice .* as ES modules and as CommonJS/,
    );
  });

  it('when a module comes from a second installed copy', async () => {
    const copy = temporaryFolder();
    for (const path of ['package.json', 'dist/libs/core']) {
      cpSync(join(root, path), join(copy, path), { recursive: true });
    }
    symlinkSync(join(root, 'node_modules'), join(copy, 'node_modules'));
    const other = `require(${JSON.stringify(join(copy, 'dist/libs/core/src/index.js'))}).CoreModule`;
    expect(await node(boot(`${cache}, ${other}`))).toMatch(
      /^core\.loaded_twice .* from two places/,
    );
    expect(await node(boot(other))).toBe('booted\n');
  });
});
