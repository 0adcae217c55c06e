import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { runCommand } from 'nestjs-rookery/testing';
import { linkPackages, project, repository, validate } from '../../test/project.js';

const config = (text) => ({ 'rookery.config.js': `export default ${text};` });

it('prints each finding with its place, rule and fix, and no colour into a pipe', async () => {
  const result = await project({ 'src/a.ts': `\nfetch('/a');` }).run('validate');
  result
    .assertExitCode(1)
    .assertOutput('src/a.ts:2  boundary/http-client\n')
    .assertNoOutput('\x1b');
  result.assertOutput('Fix: Inject an HttpClient').assertOutput('Checked 1 file: 1 finding');
});

it('finds the shop clean, without any ignore', async () => {
  const result = await runCommand(undefined, 'validate --strict --json', {
    directory: join(repository, 'apps/shop/src'),
  });
  expect(result.json().findings).toEqual([]);
  expect(result.json().files).toBeGreaterThan(40);
});

it('does not pass a project whose source root is empty', async () => {
  (await project().run('validate')).assertExitCode(1).assertOutput("Set 'sourceRoot'");
});

it('reports a file that does not parse, and goes on with the others', async () => {
  const { found, output } = await validate({
    'src/a.ts': '\nclass {',
    'src/b.ts': Buffer.from([0x61, 0x0a, 0xe9, 0x0a]),
    'src/c.ts': `import 'axios';`,
    'config/config.yaml': 'a: 1\npassword: "hunter2',
  });
  expect(found).toEqual([
    'source/unreadable config/config.yaml:2',
    'source/unreadable src/a.ts:2',
    'source/unreadable src/b.ts:2',
    'boundary/http-client src/c.ts:1',
  ]);
  expect(output).not.toContain('hunter2');
});

it.each(['utf8', 'utf16le'])('reads %s with a BOM and CRLF', async (encoding) => {
  const code = `\ufeff// rookery-ignore boundary/http-client: a probe\r\nfetch('/a');\r\nfetch('/b');`;
  const { found, report } = await validate({ 'src/a.ts': Buffer.from(code, encoding) });
  expect(found).toEqual(['boundary/http-client src/a.ts:3']);
  expect(report.ignored).toMatchObject([{ line: 2, reason: 'a probe' }]);
});

it('follows a chain of 2,000 files, a barrel of them all, and a very long expression', async () => {
  const numbers = Array.from({ length: 2000 }, (_, index) => index);
  const { found, report } = await validate({
    ...Object.fromEntries(
      numbers.map((n) => [
        `src/f${n}.ts`,
        `import './f${(n + 1) % 2000}.js'; export const v${n} = 1;`,
      ]),
    ),
    'src/all.ts': numbers.map((n) => `export * from './f${n}.js';`).join('\n'),
    'src/sum.ts': `import * as all from './all.js'; ${numbers.map((n) => `all.v${n}`).join(' + ')};`,
  });
  expect(found).toEqual(['layers/cycle src/f0.ts:1']);
  expect(report.findings[0].message).toContain('(1993 more)');
});

describe('ignores', () => {
  const files = {
    'src/a.ts': `
      // rookery-ignore boundary/http-client: the probe must not retry
      // rookery-ignore boundary/file-write: it is no upload
      import { request } from 'http'; import { writeFile } from 'fs';
      fetch('/a'); /* rookery-ignore boundary/http-client: it streams */`,
    'src/old/b.ts': `import 'multer';`,
    'config/config.yaml':
      'integration:\n  maps: # rookery-ignore integration/unused-config: for the worker\n    zoom: 1',
    ...config(
      `{ ignore: [{ rule: 'boundary/wrapped-package', files: ['src/old/**'], reason: 'being ported' }] }`,
    ),
  };

  it('lets findings pass, and lists each with its reason', async () => {
    const { found, advised, report, exitCode } = await validate(files);
    expect({ found, advised, exitCode }).toEqual({ found: [], advised: [], exitCode: 0 });
    expect(report.ignored.map(({ reason }) => reason).sort()).toEqual([
      ...['being ported', 'for the worker', 'it is no upload'],
      ...['it streams', 'the probe must not retry'],
    ]);
    const result = await project(files).run('validate');
    result.assertOutput('src/old/b.ts:1  boundary/wrapped-package  ignored: being ported');
  });

  it('counts for nothing with --strict', async () => {
    const { found, ignored, exitCode } = await validate(files, '--strict');
    expect([found.length, ignored.length, exitCode]).toEqual([5, 0, 1]);
  });

  it('covers nothing without a reason, for another rule, or from a string', async () => {
    const { found, advised } = await validate({
      'src/a.ts': `fetch('/a'); // rookery-ignore boundary/http-client
        fetch('/b'); // rookery-ignore layers/cycle: a mistake
        fetch('// rookery-ignore boundary/http-client: only a text');`,
    });
    expect(found).toEqual([
      'boundary/http-client src/a.ts:1',
      'ignore/missing-reason src/a.ts:1',
      'boundary/http-client src/a.ts:2',
      'boundary/http-client src/a.ts:3',
    ]);
    expect(advised).toEqual(['ignore/unused src/a.ts:2']);
  });
});

describe('the config file', () => {
  it.each([[['./outbound/*/']], [['!outbound/old', 'outbound/*']]])(
    "reads the folders %j as the kernel's discovery does",
    async (gateways) => {
      const { found } = await validate({
        ...config(JSON.stringify({ folders: { gateways } })),
        'src/outbound/new/pay.ts': 'class Pay {}',
        'src/outbound/old/pay.ts': 'class Pay {}',
        'src/other/pay.ts': 'class Pay {}',
      });
      const folders = gateways.length === 1 ? ['new', 'old'] : ['new'];
      expect(found).toEqual(
        folders.map((folder) => `integration/gateway-name src/outbound/${folder}/pay.ts:1`),
      );
    },
  );

  it('moves the source root and folders, and leaves files out', async () => {
    const { found } = await validate({
      ...config(
        `{ sourceRoot: './app', folders: { gateways: ['outbound'] }, exclude: ['app/vendor/**'] }`,
      ),
      'app/outbound/pay.ts': 'class Pay {}',
      'app/vendor/a.ts': `import 'axios';`,
    });
    expect(found).toEqual(['integration/gateway-name app/outbound/pay.ts:1']);
  });

  it.each([
    [`{ sourceRot: 'src' }`, "option 'sourceRot' is not known"],
    [`{ ignore: [{ rule: 'layers/cycle' }] }`, "'ignore[0].reason' is missing"],
    [`{ architecture: 'onion' }`, "no architecture 'onion'. Those installed are: layered"],
    [
      `{ architecture: { name: 'a', validators: [{}] } }`,
      "'architecture.validators' must be a list",
    ],
    [
      `{ architecture: { name: 'a', folders: { a: [] }, layers: { a: { mayImport: ['b'] } } } }`,
      "names 'b'",
    ],
    ['[]', 'must export its options'],
    ['missing', 'could not be loaded: missing is not defined'],
  ])('refuses %s, but still gives help', async (text, message) => {
    const { run } = project(config(text));
    (await run('validate')).assertExitCode(1).assertOutput(message);
    (await run('--help')).assertSuccess();
  });
});

describe('an architecture of your own', () => {
  const rule = (id) => `{ id: '${id}', *check({ files }) {
    for (const { path, layer, classes } of files) for (const { name, line } of classes)
      yield { file: path, line, message: name + ' in ' + layer, fix: 'None.' } } }`;
  const source = { 'src/core/a.ts': '\nclass A {}' };

  it('comes from the app, and only its validators set the exit code', async () => {
    const base = `name: 'mine', folders: { core: ['core'] }, layers: { core: {} }`;
    const strict = await validate({
      ...source,
      ...config(`{ architecture: { ${base}, validators: [${rule('my/rule')}] } }`),
    });
    expect(strict.report.findings).toEqual([
      { rule: 'my/rule', file: 'src/core/a.ts', line: 2, message: 'A in core', fix: 'None.' },
    ]);
    expect(strict.exitCode).toBe(1);

    const advisors = `[${rule('my/hint')}, { id: 'my/broken', check() { throw new Error('Oh'); } }]`;
    const lenient = await validate({
      ...source,
      ...config(`{ architecture: { ${base}, advisors: ${advisors} } }`),
    });
    expect(lenient.advised).toEqual(['my/broken rookery.config.js:1', 'my/hint src/core/a.ts:2']);
    expect(lenient.exitCode).toBe(0);
  });

  it('comes from a dependency, with its generators', async () => {
    const { run, read } = project({
      ...source,
      ...config(`{ architecture: 'onion' }`),
      'package.json': '{ "type": "module", "devDependencies": { "@acme/rules": "1" } }',
      'node_modules/@acme/rules/package.json':
        '{ "rookery": { "architectures": { "onion": "./onion.mjs" } } }',
      'node_modules/@acme/rules/onion.mjs': `export default {
        name: 'onion', folders: { ports: ['ports'] }, validators: [${rule('onion/rule')}],
        generators: [{ name: 'port', description: 'Write a port',
          plan: ({ name, folder }) => ({ files: { [folder('ports') + '/' + name.kebab + '.ts']: name.pascal } }) }] };`,
    });
    (await run('validate')).assertExitCode(1).assertOutput('onion/rule');
    (await run('--help')).assertOutput('make:port').assertNoOutput('make:domain');
    (await run('make:port mailSender')).assertSuccess();
    expect(read('src/ports/mail-sender.ts')).toBe('MailSender');
  });
});

describe('build', () => {
  const tsconfig =
    '{ "compilerOptions": { "outDir": "dist", "rootDir": "src", "lib": ["es5"], "types": [] } }';
  const app = (options) => {
    const code = `declare const fetch: (path: string) => void;\nfetch('/a');`;
    const made = project({ 'tsconfig.json': tsconfig, 'src/a.ts': code, ...config(options) });
    linkPackages(made.root);
    return { ...made, isBuilt: () => existsSync(join(made.root, 'dist/a.js')) };
  };

  it('fails on findings only when it is asked to', async () => {
    const [checked, unchecked] = [app('{ validateOnBuild: true }'), app('{}')];
    (await checked.run('build')).assertExitCode(1).assertOutput('boundary/http-client');
    (await unchecked.run('build --validate')).assertExitCode(1);
    expect([checked.isBuilt(), unchecked.isBuilt()]).toEqual([false, false]);

    (await unchecked.run('build')).assertSuccess();
    expect(unchecked.isBuilt()).toBe(true);
  });

  it("passes on the compiler's errors", async () => {
    (await app('{}').run('build -p missing.json')).assertExitCode(1).assertOutput(/error TS\d+/);
  });
});

describe('what a package contributes', () => {
  const rule = (id) =>
    `{ id: '${id}', *check({ files }) { yield { file: files[0].path, line: 1, message: 'm', fix: 'f' }; } }`;
  const installed = (rookery, files) => ({
    'src/main.ts': '',
    'package.json': '{ "type": "module", "devDependencies": { "acme": "1" } }',
    'node_modules/acme/package.json': JSON.stringify({ rookery }),
    'node_modules/acme/rules.mjs': `export default [${rule('acme/a')}, ${rule('acme/b')}];`,
    'node_modules/acme/advice.mjs': `export default ${rule('acme/advice')};`,
    'node_modules/acme/views/a.eta': '',
    ...files,
  });
  const rules = { validators: ['./rules.mjs'], advisors: ['./advice.mjs'] };

  it("runs beside the architecture's rules, and can be ignored like them", async () => {
    const ignore = config(`{ ignore: [{ rule: 'acme/b', reason: 'not here' }] }`);
    const { found, advised, exitCode } = await validate(
      installed(rules, { ...ignore, 'src/main.ts': "fetch('/')" }),
    );
    expect(found).toEqual(['boundary/http-client src/main.ts:1', 'acme/a src/main.ts:1']);
    expect([advised, exitCode]).toEqual([['acme/advice src/main.ts:1'], 1]);
  });

  it.each(['false', "{ exclude: ['acme'] }"])('is left out with packages: %s', async (packages) => {
    const { found, advised } = await validate(
      installed(rules, config(`{ packages: ${packages} }`)),
    );
    expect([...found, ...advised]).toEqual([]);
  });

  it('adds paths, in the app and in the package', async () => {
    const paths = { reports: ['../reports'], templates: ['package:views'] };
    const shown = (await project(installed({ paths })).run('info:paths --json')).json().paths;
    expect(shown.filter(({ name }) => name in paths)).toEqual([
      { name: 'templates', path: 'node_modules/acme/views', exists: true },
      { name: 'templates', path: 'templates', exists: false },
      { name: 'reports', path: 'reports', exists: false },
    ]);
  });

  it.each([
    ['export default { id: 1 };', 'the default export of ./rules.mjs must be a rule'],
    [`export default ${rule('layers/cycle')};`, "another rule has the id 'layers/cycle'"],
  ])('names the package whose file says %s', async (text, message) => {
    const result = await project(installed(rules, { 'node_modules/acme/rules.mjs': text })).run(
      'validate',
    );
    result.assertExitCode(1).assertOutput(`The package acme: ${message}`);
  });
});
