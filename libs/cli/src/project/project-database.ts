import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { MigrationOptions, SqlConnectionOptions } from 'nestjs-rookery/sql';
import { relativePath } from './paths.js';
import { loadProjectConfig } from './project-config.js';
import type { Project } from './project.js';

export const USUAL_MIGRATIONS = 'prisma/migrations';

/** The project's default database, as its config files and variables name it. */
export async function findDatabase(project: Project): Promise<MigrationOptions> {
  const config = await loadProjectConfig(project);
  const section: SqlConnectionOptions = config.section('database') ?? {};
  const embedded = resolve(project.root, config.variable('DATA_DIR') || 'var', 'database');
  const url = section.url ?? (config.variable('DATABASE_URL') || pathToFileURL(embedded).href);
  // A `file:` URL is relative to the project, as it is for the app.
  if (/^file:(?!\/)/.test(String(url))) process.chdir(project.root);
  return {
    url,
    migrations: resolve(project.root, section.migrations ?? USUAL_MIGRATIONS),
    ssl: section.ssl,
    password: section.password,
    connectTimeout: section.connectTimeout,
  };
}

/** The folder of the default database's migrations, relative to the project's. */
export async function findMigrations(project: Project): Promise<string> {
  const section: SqlConnectionOptions =
    (await loadProjectConfig(project)).section('database') ?? {};
  return relativePath(project.root, resolve(project.root, section.migrations ?? USUAL_MIGRATIONS));
}
