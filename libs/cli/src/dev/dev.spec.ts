// These run the built executable, which `npm test` builds first. They share one `rookery dev`, in order.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdirSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { eventually } from 'nestjs-rookery/testing';
import { freePort } from '../../../../test/support/servers.js';
import { linkPackages, project, repository } from '../../test/project.js';
import { preloadedPackages } from './preloaded-packages.js';

const main = `import { createServer } from 'node:http';
  import { word } from './word.js';
  import { Level } from './level.js';
  const { NODE_ENV, PORT } = process.env;
  const answer = { word, level: Level.Now, pid: process.pid, NODE_ENV, argv: process.argv.slice(1) };
  createServer((_, response) => response.end(JSON.stringify(answer))).listen(Number(PORT), '127.0.0.1');`;
const compilerOptions = {
  target: 'es2023',
  module: 'nodenext',
  types: ['node'],
  skipLibCheck: true,
  rootDir: 'src',
  outDir: 'dist',
};
const schema =
  'generator client {\n provider = "prisma-client"\n output = "../client"\n}\ndatasource db {\n provider = "postgresql"\n}\n';

const { root, read, run } = project({
  'tsconfig.json': JSON.stringify({ compilerOptions, include: ['src'] }),
  'src/main.ts': main,
  'src/word.ts': `export const word = ;`,
  'src/level.ts': 'export const enum Level { Now = 1 }',
});
let dev,
  port,
  printed = '';

const write = (path, text) => {
  mkdirSync(dirname(join(root, path)), { recursive: true });
  writeFileSync(join(root, path), text);
};
const answer = async () => (await fetch(`http://127.0.0.1:${port}`)).json();
const serves = (expected) =>
  eventually(async () => expect(await answer()).toMatchObject(expected), '50s');
const says = (text) => eventually(() => expect(printed).toMatch(text), '50s');

beforeAll(async () => {
  linkPackages(root);
  port = await freePort();
  const args = [join(repository, 'dist/libs/cli/src/bin.js'), 'dev'];
  dev = spawn(process.execPath, args, { cwd: root, env: { PORT: String(port) } });
  for (const stream of [dev.stdout, dev.stderr]) stream.on('data', (text) => (printed += text));
});
afterEach(() => (printed = ''));
afterAll(() => dev.kill('SIGKILL'));

it('waits for a syntax error to be mended, and then runs the app as development', async () => {
  await says(/1 syntax error.*\nsrc\/word.ts\(1,21\)/);
  write('src/word.ts', `export const word = 'one';`);
  await serves({ word: 'one', NODE_ENV: 'development', argv: [join(root, 'dist/main.js')] });
  await says('No type errors.');
});

it('serves a file that is saved by a rename, and shows its type error', async () => {
  write('src/.word.tmp', `export const word: number = 'two';`);
  renameSync(join(root, 'src/.word.tmp'), join(root, 'src/word.ts'));
  await serves({ word: 'two' });
  await says(/1 type error.*\nsrc\/word.ts\(1,14\): error TS2322/);
});

it('keeps the app running through a syntax error', async () => {
  const before = await answer();
  write('src/word.ts', `export const word = 'three`);
  await says('The app runs on as it was.');
  expect(await answer()).toEqual(before);
});

it('survives a crash, follows new folders and removes what is gone', async () => {
  write('src/word.ts', `export const word = 'x'; throw new Error('Boom');`);
  await says(/Boom.*The app has ended \(exit code 1\)/s);
  write('src/new/deep/word.ts', `export const word = 'four';`);
  write('src/word.ts', `export * from './new/deep/word.js';`);
  await serves({ word: 'four' });
  write('src/new/deep/word.ts', `export const word = 'five';`);
  await serves({ word: 'five' });
  write('src/word.ts', `export const word = 'six';`);
  rmSync(join(root, 'src/new'), { recursive: true });
  await serves({ word: 'six' });
  expect(existsSync(join(root, 'dist/new'))).toBe(false);
});

it('serves what a change does to a file that was not saved', async () => {
  write('src/level.ts', 'export const enum Level { Now = 2 }');
  await serves({ level: 2 });
});

it('restarts for a changed variable, even an app that ignores SIGTERM', async () => {
  write('src/word.ts', `export const word = 'deaf'; process.on('SIGTERM', () => {});`);
  await serves({ word: 'deaf' });
  const { pid } = await answer();
  write('.env', 'A=1');
  await eventually(async () => expect((await answer()).pid).not.toBe(pid), '50s');
});

it('generates the Prisma client when the schema changes, also after a faulty one', async () => {
  write('prisma/schema.prisma', `\ufeff${schema}model Note {\n id Itn @id\n}`);
  await says(/not generated.*Itn/s);
  write('prisma/schema.prisma', `\ufeff${schema}model Note {\n id Int @id\n}`);
  await says('Generated the Prisma client.');
  expect(read('client/client.ts')).toContain('export type Note');
}, 120_000);

it('does not restart into a new migration that drops data, until it has been read', async () => {
  write('prisma/migrations/1_drop/migration.sql', '-- Drops data: the table A.\nDROP TABLE "A";');
  await says('1_drop drops data');
  printed = '';
  write('src/word.ts', `export const word = 'seven';`);
  await says('1_drop drops data');
  await serves({ word: 'deaf' });
  write('prisma/migrations/1_drop/migration.sql', 'DROP TABLE "A";');
  await serves({ word: 'seven' });
});

it('takes the app with it when it ends', async () => {
  dev.kill('SIGTERM');
  expect(await once(dev, 'close')).toEqual([0, null]);
  await expect(answer()).rejects.toThrow('fetch failed');
});

it('names the option for an entry that is not there', async () => {
  (await run('dev --entry src/other.ts')).assertExitCode(1).assertOutput('--entry');
});

it('loads no package ahead of an app whose instrumentation must come first', () => {
  expect(preloadedPackages(['@nestjs/common', 'dotenv/config', './a.js'])).toEqual([
    '@nestjs/common',
  ]);
  expect(preloadedPackages(['@nestjs/common', '@opentelemetry/sdk-node'])).toEqual([]);
});
