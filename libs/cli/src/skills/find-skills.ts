import { existsSync, lstatSync, readdirSync, readFileSync, realpathSync } from 'node:fs';
import { join, resolve, sep } from 'node:path';
import { decodeText } from '#core';
import { declaredBy, installedPackages, ROOKERY, type Package } from '../project/packages.js';
import { isFolder } from '../project/paths.js';
import type { SkillFilter } from './selection.js';

export interface Skill {
  readonly name: string;
  readonly package: string;
  readonly folder: string;
}

export interface Offer {
  readonly skills: readonly Skill[];
  /** The text of each package's AGENTS.md. */
  readonly guides: readonly { package: string; text: string }[];
}

export function findSkills(
  root: string,
  isSelected: SkillFilter,
  warn: (text: string) => void,
): Offer {
  const skills = new Map<string, Skill>();
  const guides: { package: string; text: string }[] = [];
  for (const dependency of installedPackages(root)) {
    const folder = skillsFolder(dependency, warn);
    if (folder === undefined) continue;
    const optional = skillsIn(join(folder, 'bundled'), dependency).filter(({ name }) =>
      isSelected(name),
    );
    for (const skill of [...skillsIn(folder, dependency), ...optional]) {
      const first = skills.get(skill.name)?.package;
      if (first) {
        warn(`${skill.package} and ${first} both have ${skill.name}. That of ${first} is used.`);
      } else skills.set(skill.name, skill);
    }
    const guide = [folder, dependency.folder]
      .map((one) => join(one, 'AGENTS.md'))
      .find(isPlainFile);
    if (guide) {
      guides.push({ package: dependency.name, text: decodeText(readFileSync(guide), guide) });
    }
  }
  return { skills: [...skills.values()], guides };
}

function skillsFolder(dependency: Package, warn: (text: string) => void): string | undefined {
  const { name, folder } = dependency;
  const declared = declaredBy(dependency, 'skills');
  const belongs = new RegExp(`^(?:${ROOKERY}(?:$|-)|@${ROOKERY}/)`).test(name);
  if (declared === false || (declared === undefined && !belongs)) return undefined;
  const path = resolve(folder, typeof declared === 'string' ? declared : 'skills');
  if (declared === undefined && !existsSync(path)) return path;
  if (isFolder(path) && (realpathSync(path) + sep).startsWith(folder + sep)) return path;
  warn(`${name} declares skills in a folder that it does not have, so they are left out.`);
  return undefined;
}

function skillsIn(folder: string, { name: owner }: Package): Skill[] {
  if (!lstatSync(folder, { throwIfNoEntry: false })?.isDirectory()) return [];
  return readdirSync(folder, { withFileTypes: true })
    .filter((entry) => entry.isDirectory() && isPlainFile(join(folder, entry.name, 'SKILL.md')))
    .map(({ name }) => ({ name, package: owner, folder: join(folder, name) }))
    .sort((a, b) => (a.name < b.name ? -1 : 1));
}

// A link could lead out of the package, to any file of the user's.
function isPlainFile(path: string): boolean {
  return lstatSync(path, { throwIfNoEntry: false })?.isFile() ?? false;
}
