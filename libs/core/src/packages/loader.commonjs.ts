// loader.ts for the CommonJS build, which Jest loads where it cannot run `import()`.
import { createRequire } from 'node:module';
import type * as Loader from './loader.js';

const load = createRequire(import.meta.url);

export const MODULE_FORMAT: typeof Loader.MODULE_FORMAT = 'CommonJS';

export const importPath: typeof Loader.importPath = (file) =>
  new Promise((resolve) => {
    const exported = load(file) as Record<string, unknown>;
    resolve({ default: exported, ...exported });
  });

export const resolvePackage: typeof Loader.resolvePackage = (name) => {
  try {
    return load.resolve(name);
  } catch {
    return undefined;
  }
};
