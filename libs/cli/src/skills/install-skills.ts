import { readdirSync, rmdirSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { CommandError } from '../errors.js';
import { readPackage } from '../project/packages.js';
import { isFolder } from '../project/paths.js';
import { AgentsFile, BROKEN_MARKERS } from './agents-file.js';
import { findSkills } from './find-skills.js';
import { composeBlock } from './marked-block.js';
import { readSelection } from './selection.js';
import { SkillFolder } from './skill-folder.js';

type Warn = (text: string) => void;

export interface SkillsReport {
  readonly version: 1;
  readonly added: string[];
  readonly updated: string[];
  readonly unchanged: string[];
  readonly removed: string[];
  readonly agentsFile: 'created' | 'updated' | 'removed' | 'unchanged';
}

const SKILLS = '.claude/skills';

export function installSkills(root: string, warn: Warn): SkillsReport {
  const agents = new AgentsFile(root);
  if (agents.isBroken) throw new CommandError(`${BROKEN_MARKERS} Nothing was changed.`);
  const selection = readSelection(readPackage(root).manifest.bundledSkills);
  if (!selection) {
    warn(
      "'bundledSkills' in package.json must be true, false, a list of globs or " +
        '{ "include": […], "exclude": […] }. No opt-in skill is installed.',
    );
  }
  const { skills, guides } = findSkills(root, selection ?? (() => false), warn);

  const names = { added: [] as string[], updated: [] as string[], unchanged: [] as string[] };
  for (const skill of skills) {
    const folder = new SkillFolder(join(root, SKILLS, skill.name));
    const outcome = folder.holds(skill) ? 'unchanged' : folder.isOurs ? 'updated' : 'added';
    names[outcome].push(skill.name);
    if (outcome === 'unchanged') continue;
    if (folder.isOurs) folder.remove();
    if (folder.exists) {
      const what = folder.isOurs ? 'held changes of yours, which were' : 'is not ours, and was';
      warn(`${SKILLS}/${skill.name} ${what} moved to ${SKILLS}/${folder.backUp()}.`);
    }
    folder.install(skill);
  }
  const removed = removeSkills(root, new Set(skills.map(({ name }) => name)), warn);
  const agentsFile =
    guides.length > 0 ? agents.setBlock(composeBlock(guides)) : agents.removeBlock();
  return { version: 1, ...names, removed, agentsFile };
}

export function uninstallSkills(root: string, warn: Warn): SkillsReport {
  const agents = new AgentsFile(root);
  if (agents.isBroken) warn(`${BROKEN_MARKERS} The file was left as it is.`);
  const removed = removeSkills(root, new Set(), warn);
  const agentsFile = agents.removeBlock();
  return { version: 1, added: [], updated: [], unchanged: [], removed, agentsFile };
}

function removeSkills(root: string, except: ReadonlySet<string>, warn: Warn): string[] {
  const home = join(root, SKILLS);
  const stale = (isFolder(home) ? readdirSync(home).sort() : [])
    .filter((name) => !except.has(name))
    .map((name) => new SkillFolder(join(home, name)))
    .filter((folder) => folder.isOurs);
  for (const folder of stale) {
    folder.remove();
    if (folder.exists) warn(`${SKILLS}/${basename(folder.path)} still holds changes of yours.`);
  }
  if (stale.length > 0) [home, dirname(home)].forEach(removeIfEmpty);
  return stale.map(({ path }) => basename(path));
}

function removeIfEmpty(folder: string): void {
  try {
    rmdirSync(folder);
  } catch {
    // It holds something else, or is a link of the user's.
  }
}
