import { createHash } from 'node:crypto';
import { mkdirSync, readdirSync, readFileSync, statSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { temporaryFolder } from '../../../test/support/folders.js';
import { runCommand } from 'nestjs-rookery/testing';

export const repository = join(import.meta.dirname, '../../..');

/** A project folder with these files, and ways to run `rookery` in it and to look at it. */
export function project(files = {}) {
  const root = temporaryFolder({ 'package.json': '{ "type": "module" }', ...files });
  return {
    root,
    run: (command, app = undefined) => runCommand(app, command, { directory: root }),
    read: (path) => readFileSync(join(root, path), 'utf8'),
    /** Each file with its content's hash and the time at which it was written. */
    snapshot: () =>
      Object.fromEntries(
        readdirSync(root, { recursive: true })
          .filter((path) => statSync(join(root, path)).isFile())
          .map((path) => {
            const hash = createHash('sha1').update(readFileSync(join(root, path)));
            return [path, `${hash.digest('hex')} ${statSync(join(root, path)).mtimeMs}`];
          }),
      ),
  };
}

/** Makes the checkout, and what it has installed, the project's packages. */
export function linkPackages(root) {
  mkdirSync(join(root, 'node_modules'));
  symlinkSync(repository, join(root, 'node_modules/nestjs-rookery'));
  for (const name of ['@nestjs', '@prisma', '@types', 'prisma', 'typescript']) {
    symlinkSync(join(repository, 'node_modules', name), join(root, 'node_modules', name));
  }
}

/** The report of `validate`, with each list also as `rule file:line`. */
export async function validate(files, flags = '') {
  const result = await project({ 'src/main.ts': '', ...files }).run(`validate --json ${flags}`);
  const report = result.json();
  const brief = (list) => list.map(({ rule, file, line }) => `${rule} ${file}:${line}`);
  const [found, advised, ignored] = [report.findings, report.advice, report.ignored].map(brief);
  return { exitCode: result.exitCode, report, found, advised, ignored, output: result.output };
}
