import { posix } from 'node:path';
import { globsOf } from '../architecture/folder-globs.js';
import { Draft } from '../project/draft.js';
import { findMigrations } from '../project/project-database.js';
import type { Project } from '../project/project.js';
import type { AppFacts } from './app-changes.js';

/** Reads an existing app's code, wherever and under whatever name it imports Rookery's modules. */
export async function readApp(project: Project): Promise<AppFacts> {
  const { readSources } = await import('../source/read-sources.js');
  const {
    sources: { files },
    faults,
  } = await readSources(project);
  const ours = files
    .flatMap(({ references }) => references)
    .filter(({ module }) => module.startsWith('nestjs-rookery/'));
  const modules = new Set(
    ours.flatMap(({ name }) => /^(\w+Module)\.forRoot(?:Async)?$/.exec(name)?.[1] ?? []),
  );
  // A file in an 8-bit encoding is not parsed, but what it imports must not be added again.
  for (const { file } of faults.filter((fault) => !files.some(({ path }) => path === fault.file))) {
    const text = new Draft(project.root).read(file) ?? '';
    for (const [name] of text.matchAll(/\b\w+Module(?=\.forRoot)/g)) modules.add(name);
  }
  const usual = posix.join(project.sourceRoot, 'app.module.ts');
  const withRoot = files
    .filter(({ classes }) => classes.some(({ name }) => name === 'AppModule'))
    .map(({ path }) => path);
  const folder = (kind: string) => globsOf(project.architecture, kind).wanted[0];
  return {
    sourceRoot: project.sourceRoot,
    rootModule: withRoot.length === 1 ? (withRoot[0] ?? usual) : usual,
    domains: folder('domains')?.includes('*') ? (folder('domains') ?? '') : 'domains/*',
    translations: /^[\w./-]+$/.test(folder('translations') ?? '')
      ? posix.join(project.sourceRoot, folder('translations') ?? '')
      : 'translations',
    migrations: await findMigrations(project),
    modules,
    readsConfig:
      modules.has('ConfigModule') || ours.some(({ module }) => module === 'nestjs-rookery/kernel'),
  };
}
