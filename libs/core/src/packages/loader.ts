// What depends on the module format. The CommonJS build has loader.commonjs.ts in this file's place.
import { pathToFileURL } from 'node:url';

export const MODULE_FORMAT: string = 'ES';

/** Runs a file of the user's, which no bundle holds, and returns its exports. */
export async function importPath(file: string): Promise<Record<string, unknown>> {
  const url = pathToFileURL(file).href;
  return (await import(/* webpackIgnore: true */ url)) as Record<string, unknown>;
}

/** The file that `require(name)` would load. Undefined if there is none, as in a bundle. */
export function resolvePackage(name: string): string | undefined {
  try {
    // With an imported `createRequire`, webpack would answer with the id of a bundled module.
    return process
      .getBuiltinModule('node:module')
      .createRequire(import.meta.url)
      .resolve(name);
  } catch {
    return undefined;
  }
}
