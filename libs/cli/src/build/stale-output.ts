import { existsSync, lstatSync, readdirSync, readFileSync, rmdirSync, rmSync } from 'node:fs';
import { dirname, join, relative, resolve, sep } from 'node:path';
import type ts from 'typescript';
import type { TypeScript } from '../source/typescript.js';

const COMPILED = /\.(?:d\.[cm]?ts|[cm]?js|jsx)(?:\.map)?$/;
const SOURCE_ENDINGS = ['ts', 'tsx', 'mts', 'cts', 'js', 'jsx', 'mjs', 'cjs'];

/**
 * Removes what was compiled from a source that is gone, and says how many files that were. The
 * output folder is not emptied, since other steps may write into it too.
 */
export function removeStaleOutput(ts: TypeScript, config: ts.ParsedCommandLine): number {
  const { outDir, outFile, noEmit } = config.options;
  const sources = config.fileNames.map((file) => resolve(file));
  const sample = config.fileNames.find((file) => /(?<!\.d)\.[cm]?tsx?$/.test(file));
  if (!outDir || outFile || noEmit || !sample || !existsSync(outDir)) return 0;
  const output = resolve(outDir);
  // Among sources, a script may be somebody's own.
  if (sources.some((file) => file.startsWith(output + sep))) return 0;

  const [compiled = ''] = ts.getOutputFileNames(config, sample, false);
  const rootDir = resolve(
    sample,
    ...relative(output, compiled)
      .split(sep)
      .map(() => '..'),
  );
  const hasSource = (path: string): boolean =>
    SOURCE_ENDINGS.some((ending) =>
      existsSync(join(rootDir, path.replace(COMPILED, `.${ending}`))),
    );
  const stale = readdirSync(output).flatMap((name) => {
    const paths = filesAt(output, name);
    // Such as a front end's bundle: a folder that matches none of the sources, with pages or styles.
    const isForeign =
      !existsSync(join(rootDir, name)) &&
      paths.some((path) => !COMPILED.test(path) && !path.endsWith('.json'));
    return isForeign
      ? []
      : paths.filter(
          (path) =>
            COMPILED.test(path) && !hasSource(path) && !isMappedToSource(join(output, path)),
        );
  });
  for (const path of stale) {
    rmSync(join(output, path));
    let folder = dirname(join(output, path));
    for (; folder !== output && readdirSync(folder).length === 0; folder = dirname(folder))
      rmdirSync(folder);
  }
  return stale.length;
}

/** Links are not followed, since they lead out of the folder. */
function filesAt(root: string, path: string): string[] {
  const stats = lstatSync(join(root, path));
  if (!stats.isDirectory()) return stats.isFile() ? [path] : [];
  if (path.endsWith('node_modules')) return [];
  return readdirSync(join(root, path)).flatMap((name) => filesAt(root, join(path, name)));
}

/** The output of another build into the same folder, whose sources are elsewhere. */
function isMappedToSource(file: string): boolean {
  try {
    const map = readFileSync(file.replace(COMPILED, '.js.map'), 'utf8');
    const { sources } = JSON.parse(map) as { sources: string[] };
    return sources.some((source) => existsSync(resolve(dirname(file), source)));
  } catch {
    return false;
  }
}
