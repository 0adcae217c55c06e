import { posix } from 'node:path';
import type { GeneratorPlan, GeneratorRequest } from '../architecture/architecture.js';
import { CommandError } from '../errors.js';
import type { AppChanges } from '../features/app-changes.js';
import type { Project } from '../project/project.js';
import type { ModuleEntry } from './module-entry.js';
import { parseName } from './names.js';
import { testBoot, type TestBoot } from './test-boot.js';

/** What the command gives a generator. Rookery's own use more of it than is public. */
export interface ProjectRequest extends GeneratorRequest {
  readonly project?: Project;
  /** The app as it is, through which a generator adds the modules that its code needs. */
  readonly app?: () => Promise<AppChanges>;
}

/** A plan with entries that are more than a name. Their paths are relative to the source root. */
export interface AppPlan extends GeneratorPlan {
  readonly entries?: readonly ModuleEntry[];
}

export function appOf({ app }: ProjectRequest): Promise<AppChanges> {
  if (app) return app();
  throw new CommandError("This generator reads the app, so it runs only as a 'make:' command.");
}

/** The file of the module that the request's classes belong to, and what it exports. */
export function moduleOf(request: GeneratorRequest): { file: string; name: string } {
  if (request.domain === undefined) return { file: 'app.module.ts', name: 'AppModule' };
  const file = posix.join(request.folder('domains'), `${request.domain}.module.ts`);
  const exported = /^export (?:const|class) (\w+Module)\b/m.exec(request.read(file) ?? '')?.[1];
  return {
    file,
    name:
      exported ??
      `${parseName(`x-${request.domain}`)
        .pascal.slice(1)
        .replace(/^./, (first) => first.toLowerCase())}Module`,
  };
}

export function bootOf(request: GeneratorRequest, spec: string, options?: string): TestBoot {
  return testBoot((path) => request.read(path), spec, moduleOf(request), options);
}
