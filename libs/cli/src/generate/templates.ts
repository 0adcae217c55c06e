import { readFileSync } from 'node:fs';
import { join, posix } from 'node:path';
import { ownPackage } from '../project/packages.js';
import { listFiles } from '../project/paths.js';
import type { NewFile } from './write-files.js';

type Values = Readonly<Record<string, string>>;

function templatesFolder(): string {
  return join(ownPackage().folder, 'libs/cli/templates');
}

/** The template `<path>.tpl`, with each `{{name}}` filled in. An empty value takes its line with it. */
export function render(path: string, values: Values): string {
  const template = readFileSync(join(templatesFolder(), `${path}.tpl`), 'utf8');
  return template
    .replace(/^\{\{(\w+)\}\}\r?\n/gm, (line, name: string) => (values[name] === '' ? '' : line))
    .replace(/\{\{(\w+)\}\}/g, (whole, name: string) => values[name] ?? whole);
}

/** Each template of a folder, as a file below `target`. `__name__` in a path is filled in too. */
export function renderFolder(folder: string, target: string, values: Values): NewFile[] {
  return listFiles(templatesFolder(), folder).map((template) => {
    const stem = template.replace(/\.tpl$/, '');
    const path = posix
      .relative(folder, stem)
      // npm leaves files such as .gitignore out of a package.
      .replace(/^dot-/, '.')
      .replace(/__(\w+)__/g, (whole, name: string) => values[name] ?? whole);
    return { path: posix.join(target, path), text: render(stem, values) };
  });
}
