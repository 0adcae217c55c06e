import type { Draft } from '../project/draft.js';
import { loadTypeScript } from '../source/typescript.js';
import { omitsEndings, withoutEndings, type ModuleEntry } from './module-entry.js';
import { register } from './register.js';

/** Adds entries to their modules, and gives those that have no plain place there. */
export async function applyEntries(
  draft: Draft,
  entries: readonly ModuleEntry[],
  rootModule: string,
): Promise<ModuleEntry[]> {
  const left: ModuleEntry[] = [];
  for (const entry of entries) {
    const text = draft.read(entry.module);
    const omits = omitsEndings(text) || omitsEndings(draft.read(rootModule));
    const edited = text && register(await loadTypeScript(), text, entry, omits);
    if (edited) draft.write(entry.module, edited);
    else left.push(entry);
  }
  return left;
}

/** Makes the new source files import each other as the app's root module does. */
export function followImportStyle(draft: Draft, rootModule: string): void {
  if (!omitsEndings(draft.read(rootModule))) return;
  for (const path of draft.created.filter((one) => one.endsWith('.ts'))) {
    draft.write(path, withoutEndings(draft.read(path) ?? ''));
  }
}
