import { basename, join, sep } from 'node:path';
import { findSchema } from '../prisma/find-schema.js';
import { LOSS_MARK, migrationNames } from '../prisma/add-migration.js';
import { Draft } from '../project/draft.js';
import { findFolders } from '../project/paths.js';
import { findMigrations, USUAL_MIGRATIONS } from '../project/project-database.js';
import type { Project } from '../project/project.js';
import type { WatchedPlaces } from './file-watcher.js';

const SET_UP = /^(?:tsconfig.*\.json|package(?:-lock)?\.json|pnpm-lock\.yaml|yarn\.lock)$/;
const ROOT_FILES = new RegExp(
  String.raw`${SET_UP.source}|^\.env(?:\.\w+)*$(?<!\.swp)|^schema\.prisma$`,
);
const NOT_THE_APP = /[.-](?:spec|test)\.\w+$|\.(?:md|log|tsbuildinfo)$/;

/** `setUp` changes the compiler or the packages. `other` is read by the app as it starts. */
export type ChangeKind = 'setUp' | 'schema' | 'code' | 'other';

/** Which of a project's files matter to the running app, and how. */
export class WatchedProject {
  readonly #migrationsAtStart: ReadonlySet<string>;

  private constructor(
    private readonly project: Project,
    private readonly folders: readonly string[],
    private readonly migrations: string,
  ) {
    this.#migrationsAtStart = new Set(migrationNames(new Draft(project.root), migrations));
  }

  static async of(project: Project): Promise<WatchedProject> {
    // A faulty config file or schema is for the app to report, and is watched until it is mended.
    const migrations = await findMigrations(project).catch(() => USUAL_MIGRATIONS);
    const schema = await Promise.resolve(new Draft(project.root))
      .then(findSchema)
      .catch(() => undefined);
    const config = await findFolders(project, 'config');
    const folders = [
      project.sourceRoot,
      'config',
      ...config,
      'prisma',
      migrations,
      schema?.path ?? 'prisma',
    ];
    return new WatchedProject(project, [...new Set(folders)], migrations);
  }

  get places(): WatchedPlaces {
    const { root, app } = this.project;
    // Where the sources are the project's own folder, the app must not restart itself by writing.
    const written = ['var', 'coverage', app.split('/')[0] ?? 'dist'].map((name) =>
      join(root, name),
    );
    const sources = join(root, this.project.sourceRoot);
    return {
      root,
      names: ROOT_FILES,
      paths: this.folders.map((folder) => join(root, folder)),
      skips: (path) => NOT_THE_APP.test(path) || (path !== sources && written.includes(path)),
    };
  }

  kindOf(path: string): ChangeKind {
    if (path === this.project.root + sep + basename(path) && SET_UP.test(basename(path)))
      return 'setUp';
    if (path.endsWith('.prisma') && !path.includes(`${sep}generated${sep}`)) return 'schema';
    return /\.[cm]?tsx?$/.test(path) ? 'code' : 'other';
  }

  /** The embedded database applies a migration at the next start, which cannot be taken back. */
  whyNotStart(): string | undefined {
    const draft = new Draft(this.project.root);
    for (const name of migrationNames(draft, this.migrations)) {
      const sql = draft.read(`${this.migrations}/${name}/migration.sql`) ?? '';
      if (this.#migrationsAtStart.has(name)) continue;
      if (sql.trim() === '') return `The new migration ${name} is still empty.`;
      if (sql.includes(LOSS_MARK)) {
        return `The new migration ${name} drops data. Read it, and then delete its '${LOSS_MARK}' lines.`;
      }
    }
    return undefined;
  }
}
