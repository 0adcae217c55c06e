import { existsSync, readFileSync } from 'node:fs';
import { join, posix } from 'node:path';
import { decodeText, showValue } from '#core';
import type { CodeGenerator } from '../architecture/architecture.js';
import { globsOf } from '../architecture/folder-globs.js';
import { CommandError, UsageError } from '../errors.js';
import { findFolders } from '../project/paths.js';
import type { Project } from '../project/project.js';
import type { ProjectRequest } from './app-plan.js';
import { parseName } from './names.js';

/** The domain may also stand before the name: `orders/place-order`. */
export async function createRequest(
  project: Project,
  generator: CodeGenerator,
  input: { name: string; domain?: string },
): Promise<ProjectRequest> {
  const { root, sourceRoot, architecture } = project;
  const needsDomain = (generator.inDomain ?? true) && Boolean(architecture.folders.domains?.length);
  const parts = needsDomain && !input.domain ? /^([\w-]+)\/(.*)$/.exec(input.name) : null;
  const [, prefix, rest] = parts ?? [];
  const name = parseName(rest ?? input.name);
  const mayStart = 'startsDomain' in generator;
  const domain = needsDomain
    ? await chooseDomain(project, input.domain ?? prefix, mayStart)
    : undefined;
  return {
    project,
    name,
    domain,
    folder(kind) {
      const [glob] = globsOf(architecture, kind).wanted;
      if (glob !== undefined) return posix.join(glob.replace(/\*+/, domain ?? '.'));
      throw new CommandError(`The architecture ${architecture.name} has no folder for ${kind}.`);
    },
    read(path) {
      const file = join(root, sourceRoot, path);
      return existsSync(file) ? decodeText(readFileSync(file), file) : undefined;
    },
  };
}

async function chooseDomain(
  project: Project,
  given: string | undefined,
  mayStart: boolean,
): Promise<string> {
  const domains = (await findFolders(project, 'domains')).map((folder) => posix.basename(folder));
  const chosen = given ?? (domains.length === 1 ? domains[0] : undefined);
  if (chosen !== undefined && domains.includes(chosen)) return chosen;
  if (given !== undefined && mayStart) return parseName(given).kebab;
  const problem =
    given === undefined ? 'Name a domain.' : `There is no domain ${showValue(given)}.`;
  const choice = domains.length > 0 ? ` Give --domain with one of: ${domains.join(', ')}.` : '';
  throw new UsageError(`${problem}${choice} 'rookery make:domain NAME' starts a new one.`);
}
