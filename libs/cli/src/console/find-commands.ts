import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { errorMessage } from '#core';
import { layered } from '../architecture/layered.js';
import { builtInCommands } from '../commands/built-in.js';
import { makeCommand } from '../commands/make.js';
import { findProjectRoot } from '../project/load-project.js';
import { isFolder, listFiles } from '../project/paths.js';
import { cliCommand, json, type CliCommand } from './cli-command.js';
import type { Invocation } from './invocation.js';

const list = cliCommand(
  { name: 'list', description: "List all commands, the app's own included", options: { json } },
  async (input, invocation) => {
    const known = distinct(fixed, await generators(invocation));
    const commands = distinct(known, await ofApp(invocation, known)).map(
      ({ definition }) => definition,
    );
    if (input.json) {
      invocation.output.json({ version: 1, commands });
      return;
    }
    invocation.output.table(
      ['Command', 'Does'],
      commands.map((one) => [one.name, one.description]),
    );
  },
);

const fixed: readonly CliCommand[] = [...builtInCommands, list];

/** Names that came after the first release. A command or generator of the project's own keeps its name. */
const YIELDING =
  /^(?:add|dev|db:(?:generate|sql)|make:(?:migration|resource|listener|job|mail|policy))$/;

/** Of two commands with one name, the later. */
function distinct(...lists: (readonly CliCommand[])[]): CliCommand[] {
  return [...new Map(lists.flat().map((one) => [one.definition.name, one])).values()];
}

/** As many commands as it takes to understand `argv`. Only one of the app's own boots the app. */
export async function findCommands(
  argv: readonly string[],
  invocation: Invocation,
): Promise<readonly CliCommand[]> {
  const name = argv[0] === 'help' ? argv[1] : argv[0];
  const has = (commands: readonly CliCommand[]) =>
    commands.some((one) => one.definition.name === name);
  const yields = YIELDING.test(name ?? '') && findProjectRoot(invocation.directory) !== undefined;
  if (has(fixed) && !yields) return fixed;
  if (name === undefined || name.startsWith('-')) {
    // Help is most needed when the project's config is broken.
    return distinct(
      fixed,
      await generators(invocation).catch(() => layered.generators.map(makeCommand)),
    );
  }
  const known = distinct(fixed, await generators(invocation));
  if (has(known) && !(yields && (await isInSources(name, invocation, 'name: ')))) return known;
  try {
    return distinct(known, await ofApp(invocation, known));
  } catch (error) {
    // A mistyped name is a usage error, whatever state the app is in.
    if (await isInSources(name, invocation)) throw error;
    invocation.output.warning(`The app's own commands are not known: ${errorMessage(error)}`);
    return known;
  }
}

async function isInSources(name: string, invocation: Invocation, before = ''): Promise<boolean> {
  const { root, sourceRoot } = await invocation.project();
  const files = isFolder(join(root, sourceRoot)) ? listFiles(root, sourceRoot) : [];
  return files.some((file) => {
    const text = /\.[cm]?[jt]s$/.test(file) ? readFileSync(join(root, file), 'utf8') : '';
    return (
      text.includes('AsCommand') &&
      [`'${name}'`, `"${name}"`].some((one) => text.includes(before + one))
    );
  });
}

async function generators(invocation: Invocation): Promise<CliCommand[]> {
  const isInProject = findProjectRoot(invocation.directory) !== undefined;
  const architecture = isInProject ? (await invocation.project()).architecture : layered;
  return architecture.generators.map(makeCommand);
}

async function ofApp(invocation: Invocation, known: readonly CliCommand[]): Promise<CliCommand[]> {
  if (!(await invocation.hasApp())) {
    invocation.output.warning('No built app was found, so its own commands are not known.');
    return [];
  }
  const { appCommands } = await import('../app/app-commands.js');
  return appCommands(
    await invocation.app(),
    known.map(({ definition }) => definition.name).filter((name) => !YIELDING.test(name)),
  );
}
