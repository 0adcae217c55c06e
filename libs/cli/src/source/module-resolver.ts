import { isBuiltin } from 'node:module';
import { dirname, join, posix } from 'node:path';
import type ts from 'typescript';
import { relativePath } from '../project/paths.js';
import type { TypeScript } from './typescript.js';

const ENDINGS = ['.ts', '.tsx', '.mts', '.cts', '.js', '.mjs', '.cjs', '/index.ts', '/index.js'];

/** Gives the path of the project file that a specifier names, or else the package's specifier. */
export function createModuleResolver(
  ts: TypeScript,
  project: { root: string; sourceRoot: string },
  paths: ReadonlySet<string>,
): (specifier: string, from: string) => string {
  const sourceRoot = join(project.root, project.sourceRoot);
  const options = compilerOptions(ts, sourceRoot);
  const bare = new Map<string, string>();

  const resolveBare = (specifier: string): string => {
    if (isBuiltin(specifier)) return `node:${specifier.replace(/^node:/, '')}`;
    const from = join(sourceRoot, 'index.ts');
    const { resolvedModule } = ts.resolveModuleName(specifier, from, options, ts.sys);
    const path = resolvedModule && relativePath(project.root, resolvedModule.resolvedFileName);
    return path !== undefined && paths.has(path) ? path : specifier;
  };

  return (specifier, from) => {
    if (/^\.\.?(?:\/|$)/.test(specifier)) {
      const path = posix.join(posix.dirname(from), specifier).replace(/\/$/, '');
      const stem = path.replace(/\.[cm]?jsx?$/, '');
      const candidates = [path, ...ENDINGS.map((ending) => stem + ending)];
      // The `./` keeps a file outside the sources from passing for a package.
      return candidates.find((candidate) => paths.has(candidate)) ?? `./${path}`;
    }
    let module = bare.get(specifier);
    if (module === undefined) bare.set(specifier, (module = resolveBare(specifier)));
    return module;
  };
}

/** The project's `paths` and `baseUrl`, with the resolution that accepts the most spellings. */
function compilerOptions(ts: TypeScript, sourceRoot: string): ts.CompilerOptions {
  const file = ts.findConfigFile(sourceRoot, (path) => ts.sys.fileExists(path));
  const host = { ...ts.sys, readDirectory: () => [] };
  const json: unknown = file && ts.readConfigFile(file, (path) => ts.sys.readFile(path)).config;
  const own = file && ts.parseJsonConfigFileContent(json, host, dirname(file), {}, file).options;
  return {
    ...own,
    allowJs: true,
    module: ts.ModuleKind.Preserve,
    moduleResolution: ts.ModuleResolutionKind.Bundler,
  };
}
