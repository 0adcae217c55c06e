// Checks the skills that the package ships: their front matter, the pages that they name, and,
// through check-docs.mjs, that their examples compile.
import { spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { parse } from 'yaml';
import { root } from './workspace.mjs';

const COPIES = 'generated/skills';
const MAX_SKILL_LENGTH = 120;
const MAX_DESCRIPTION_LENGTH = 1024;

const skills = readdirSync(join(root, 'skills'), { recursive: true })
  .filter((path) => basename(path) === 'SKILL.md')
  .map((path) => join('skills', path))
  .map((page) => ({
    page,
    name: basename(dirname(page)),
    text: readFileSync(join(root, page), 'utf8'),
  }));

const problems = [...skills.flatMap(faultsOf), ...compileErrors()];
console.log(
  problems.join('\n') || `${skills.length} skills are in order, and their examples compile.`,
);
process.exitCode = problems.length > 0 ? 1 : 0;

function faultsOf({ page, name, text }) {
  const front = parse(/^---\n(.*?)\n---\n/s.exec(text)?.[1] ?? '{}');
  const { length } = front.description ?? '';
  const named = [...text.matchAll(/node_modules\/nestjs-rookery\/([\w./-]+\w)/g)];
  return [
    front.name !== name && `its front matter must have 'name: ${name}'.`,
    (length === 0 || length > MAX_DESCRIPTION_LENGTH) &&
      `it needs a description of up to ${MAX_DESCRIPTION_LENGTH} characters.`,
    text.split('\n').length > MAX_SKILL_LENGTH && `it is longer than ${MAX_SKILL_LENGTH} lines.`,
    !text.includes('```ts\n') && 'it has no example.',
    ...named.map(
      ([, path]) => !existsSync(join(root, path)) && `it names ${path}, which does not exist.`,
    ),
  ]
    .filter(Boolean)
    .map((fault) => `${page}: ${fault}`);
}

// check-docs.mjs tells pages apart by their file names, which for skills are all the same.
function compileErrors() {
  rmSync(join(root, COPIES), { recursive: true, force: true });
  mkdirSync(join(root, COPIES), { recursive: true });
  const pages = new Map(skills.map((skill) => [`${COPIES}/${skill.name}.md`, skill]));
  for (const [copy, { text }] of pages) writeFileSync(join(root, copy), text);
  const args = [join(root, 'scripts/check-docs.mjs'), ...pages.keys()];
  const { status, stdout, stderr } = spawnSync(process.execPath, args, { encoding: 'utf8' });
  if (status === 0) return [];
  return [(stdout + stderr).trim().replace(/^[^:\s]+/gm, (copy) => pages.get(copy)?.page ?? copy)];
}
