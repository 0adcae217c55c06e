import { posix } from 'node:path';
import type { ModuleEntry } from '../generate/module-entry.js';
import type { Draft } from '../project/draft.js';
import { appendLines } from '../project/text-file.js';
import { Manifest } from './manifest.js';

/** What is known of the app that features are added to. Paths are relative to its folder. */
export interface AppFacts {
  readonly sourceRoot: string;
  readonly rootModule: string;
  /** The glob of its domains' folders, relative to the source root. */
  readonly domains: string;
  readonly translations: string;
  readonly migrations: string;
  /** Those of Rookery's modules that it imports, such as `QueueModule`. */
  readonly modules: ReadonlySet<string>;
  /** Whether it reads the files in `config`. */
  readonly readsConfig: boolean;
}

/** Collects what features do to an app, new or old. Each step skips what is there already. */
export class AppChanges {
  readonly manifest: Manifest;
  /** What has to be added to modules. */
  readonly entries: ModuleEntry[] = [];
  /** What the user should know, or do next. */
  readonly notes: string[] = [];
  /** What the user must do first. While there is any, nothing is written. */
  readonly obstacles: string[] = [];
  readonly #modules: Set<string>;

  constructor(
    readonly draft: Draft,
    readonly app: AppFacts,
  ) {
    this.manifest = new Manifest(draft);
    this.#modules = new Set(app.modules);
  }

  /** A path below the source root, relative to the project's folder. */
  source(path: string): string {
    return posix.join(this.app.sourceRoot, path);
  }

  hasModule(name: string): boolean {
    return this.#modules.has(name);
  }

  /** Adds `name.forRoot(options)` to the root module. `imports` are those that the options need. */
  addModule(
    name: string,
    library: string,
    options = '',
    imports: ModuleEntry['imports'] = {},
  ): void {
    if (this.hasModule(name)) return;
    this.#modules.add(name);
    this.addImport(`${name}.forRoot(${options})`, {
      [name]: `nestjs-rookery/${library}`,
      ...imports,
    });
  }

  addImport(code: string, imports: ModuleEntry['imports']): void {
    this.entries.push({ module: this.app.rootModule, list: 'imports', code, imports });
  }

  /** An app without config files names no environment, so its new modules take it for production. */
  noteEnvironment(): void {
    if (this.entries.length === 0 || this.app.readsConfig) return;
    const secret = this.hasModule('AuthModule') ? ', and does not start without APP_SECRET' : '';
    this.notes.push(
      `Develop with 'npx rookery dev', or set NODE_ENV=development. Otherwise the app runs as production${secret}.`,
    );
  }

  /** Keeps a folder out of Git, and out of images if the project has a .dockerignore. */
  ignore(folder: string): void {
    const bare = (line: string) => line.trim().replace(/^!?\/?|\/\**$/g, '');
    for (const file of ['.gitignore', '.dockerignore']) {
      const text = this.draft.read(file) ?? (file === '.gitignore' ? '' : undefined);
      const lines = text?.split('\n').map(bare);
      if (text === undefined || lines?.some((line) => `${folder}/`.startsWith(`${line}/`)))
        continue;
      this.draft.write(file, appendLines(text, `/${folder}/`));
    }
  }
}
