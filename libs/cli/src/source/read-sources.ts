import { readFileSync } from 'node:fs';
import { join, posix } from 'node:path';
import picomatch from 'picomatch';
import { decodeText, errorMessage } from '#core';
import { globsOf } from '../architecture/folder-globs.js';
import { CommandError } from '../errors.js';
import { findFolders, isFolder, listFiles } from '../project/paths.js';
import type { Project } from '../project/project.js';
import { linkFiles } from './link-files.js';
import { createModuleResolver } from './module-resolver.js';
import { parseSource, type ParsedSource } from './parse-source.js';
import { findSettingFiles, parseSettings } from './read-settings.js';
import type { SourceFile, ProjectSources } from './source.types.js';
import { loadTypeScript } from './typescript.js';

export interface ReadSources {
  readonly sources: ProjectSources;
  /** Files that could not be read or parsed, and so were checked in part at best. */
  readonly faults: readonly { file: string; line: number; message: string }[];
  /** For each file, a function that gives the text in which to look for comments. */
  readonly commentTexts: ReadonlyMap<string, () => string>;
}

const CODE = /(?<!\.d)\.(?:[cm]?[jt]s|tsx)$/;
const TEST = /[.-](?:spec|test)\.\w+$|(?:^|\/)__(?:tests|mocks)__\//;

export async function readSources(project: Project): Promise<ReadSources> {
  const { root, sourceRoot, architecture } = project;
  const ts = await loadTypeScript();
  const { paths, isTest } = await findCode(project);
  const resolve = createModuleResolver(ts, project, paths);
  const faults: { file: string; line: number; message: string }[] = [];
  const commentTexts = new Map<string, () => string>();
  const read = <T>(file: string, parse: (text: string) => T): T | undefined => {
    try {
      return parse(decodeText(readFileSync(join(root, file)), file));
    } catch (error) {
      const line = (error as { fields?: { line?: number } }).fields?.line ?? 1;
      faults.push({ file, line, message: errorMessage(error) });
      return undefined;
    }
  };

  const parsed = new Map<string, ParsedSource>();
  for (const path of paths) {
    const source = read(path, (text) => parseSource(ts, path, text, (to) => resolve(to, path)));
    if (!source) continue;
    parsed.set(path, source);
    if (isTest(path)) continue;
    if (source.syntaxError) faults.push({ file: path, ...source.syntaxError });
    if (source.facts.text.includes('rookery-ignore')) commentTexts.set(path, source.withoutStrings);
  }
  linkFiles(parsed);

  const settings = findSettingFiles(root, await findFolders(project, 'config')).flatMap(
    (file) =>
      read(file, (text) => {
        commentTexts.set(file, () => text);
        return parseSettings(file, text);
      }) ?? [],
  );
  const place = createPlacer(project);
  const all = new Map([...parsed].map(([path, { facts }]) => [path, { ...facts, ...place(path) }]));
  const files = [...all.values()].filter(({ path }) => !isTest(path));
  const tests = [...all.values()].filter(({ path }) => isTest(path));
  const file = (path: string) => all.get(path);
  const sources = { root, sourceRoot, architecture, files, tests, settings, file };
  return { sources, faults, commentTexts };
}

async function findCode(project: Project) {
  const { root, sourceRoot } = project;
  const isExcluded = picomatch(['**/generated/**', ...project.exclude], { dot: true });
  const codeIn = (folder: string) =>
    listFiles(root, folder).filter((path) => CODE.test(path) && !isExcluded(path));
  const own = isFolder(join(root, sourceRoot)) ? codeIn(sourceRoot) : [];
  if (own.length === 0) {
    throw new CommandError(
      `There is no code in ${join(root, sourceRoot)}. Set 'sourceRoot' in rookery.config.js.`,
    );
  }
  const tests = new Set((await findFolders(project, 'tests')).flatMap(codeIn));
  return {
    paths: new Set([...own, ...tests]),
    isTest: (path: string) => tests.has(path) || TEST.test(path),
  };
}

function createPlacer({ sourceRoot, architecture }: Project) {
  const matcher = (kind: string) => {
    const { wanted, ignore } = globsOf(architecture, kind);
    return picomatch(wanted, { ignore });
  };
  const isDomain = matcher('domains');
  const layers = Object.keys(architecture.layers).map((name) => ({ name, has: matcher(name) }));
  return (path: string): Pick<SourceFile, 'domain' | 'layer'> => {
    const steps = posix.relative(sourceRoot, path).split('/');
    const folders = steps.slice(1).map((_, index) => steps.slice(0, index + 1).join('/'));
    const domain = folders.find((folder) => isDomain(folder));
    return {
      domain: domain && posix.join(sourceRoot, domain),
      layer: layers.find(({ has }) => folders.some((folder) => has(folder)))?.name,
    };
  };
}
