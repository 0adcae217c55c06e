import { execFile } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { stripVTControlCharacters } from 'node:util';
import { CommandError } from '../errors.js';
import { Draft } from '../project/draft.js';
import { findPackage } from '../project/packages.js';
import { findSchema, type Schema } from './find-schema.js';

/** For a build: generates the client if there is a schema, Prisma, and no client as new as both. */
export async function refreshClient(root: string): Promise<boolean> {
  // A config whose path cannot be read as text belongs to a project that generates by itself.
  const schema = await Promise.resolve(new Draft(root))
    .then(findSchema)
    .catch(() => undefined);
  if (!schema?.client || !findPackage(root, 'prisma') || isCurrent(root, schema)) return false;
  await generateClient(root, schema);
  return true;
}

/** Runs the project's `prisma generate`, without its download of a native engine. */
export async function generateClient(root: string, schema: Schema): Promise<void> {
  const prisma = findPackage(root, 'prisma');
  if (!prisma) {
    throw new CommandError(
      'Generating the client needs Prisma. Run: npm install --save-dev prisma@7',
    );
  }
  // Generating never runs that engine, but downloads it unless an executable is named.
  const env = {
    PRISMA_SCHEMA_ENGINE_BINARY: process.execPath,
    CHECKPOINT_DISABLE: '1',
    ...process.env,
  };
  const copy = readableCopy(root, schema);
  const script = join(prisma.folder, 'build/index.js');
  const args = [script, 'generate', '--no-hints', '--schema', copy ?? schema.path];
  const failure = await new Promise<string | undefined>((resolve) => {
    execFile(process.execPath, args, { cwd: root, env }, (error, stdout, stderr) => {
      resolve(error ? (stderr || stdout || error.message).trim() : undefined);
    });
  });
  if (copy) rmSync(copy, { force: true });
  if (failure === undefined) return;
  throw new CommandError(
    `The Prisma client was not generated.\n${stripVTControlCharacters(failure)}`,
  );
}

function isCurrent(root: string, schema: Schema): boolean {
  const changedAt = (path: string) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;
  const folder = join(root, schema.client?.folder ?? 'node_modules/.prisma/client');
  const generatedAt = Math.max(
    ...['client.ts', 'index.js'].map((name) => changedAt(join(folder, name))),
  );
  const inputs = [schema.path, ...schema.files.map(({ path }) => path)].map((path) =>
    join(root, path),
  );
  const runtime = findPackage(root, '@prisma/client');
  if (runtime) inputs.push(join(runtime.folder, 'package.json'));
  return inputs.every((input) => changedAt(input) < generatedAt);
}

/** Prisma reads neither a BOM nor UTF-16. The copy is beside the file, which paths are relative to. */
function readableCopy(root: string, { path, files: [file] }: Schema): string | undefined {
  if (file?.path !== path) return undefined;
  if (readFileSync(join(root, path), 'utf8').replace(/\r\n?/g, '\n') === file.text)
    return undefined;
  const copy = join(root, dirname(path), `.${randomUUID()}.prisma`);
  writeFileSync(copy, file.text);
  return copy;
}
