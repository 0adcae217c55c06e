import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ownPackage } from '../project/packages.js';

export function templatesFolder(): string {
  return join(ownPackage().folder, 'libs/cli/templates');
}

/** The template `<path>.tpl`, with each `{{name}}` filled in. */
export function render(path: string, values: Readonly<Record<string, string>>): string {
  const template = readFileSync(join(templatesFolder(), `${path}.tpl`), 'utf8');
  return template.replace(/\{\{(\w+)\}\}/g, (whole, name: string) => values[name] ?? whole);
}
