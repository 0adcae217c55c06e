import type { ModuleRegistration } from '../architecture/architecture.js';
import { specifier } from './specifier.js';

/** An item for a list of a Nest module. Paths are relative to the project's folder. */
export interface ModuleEntry {
  /** The file of the module. */
  readonly module: string;
  readonly list: ModuleRegistration['list'];
  /** Such as `QueueModule.forRoot()`. */
  readonly code: string;
  /** Where each name in it comes from: a package, or a file whose path starts with `./`. */
  readonly imports: Readonly<Record<string, string>>;
}

/** How the entry's module imports `from`. */
export function specifierIn({ module }: Pick<ModuleEntry, 'module'>, from: string): string {
  return from.startsWith('./') ? specifier(module, from) : from;
}

export function importLines(entry: ModuleEntry): string[] {
  return Object.entries(entry.imports).map(
    ([name, from]) => `import { ${name} } from '${specifierIn(entry, from)}';`,
  );
}

/** Whether a file leaves `.js` off its relative imports, as a CommonJS app's Jest needs. */
export function omitsEndings(text: string | undefined): boolean {
  const relative = text?.match(/\bfrom ['"]\.\.?\/[^'"]*/g) ?? [];
  return relative.length > 0 && !relative.some((one) => /\.[cm]?[jt]s$/.test(one));
}

export function withoutEndings(code: string): string {
  return code.replace(/(\bfrom ['"]\.\.?\/[^'"]*)\.js(?=['"])/g, '$1');
}
