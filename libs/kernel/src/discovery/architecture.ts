import type { OptionReader, PackagePath } from '#core';

/** The part of an architecture that the kernel reads. Each glob is relative to the source root. */
export interface KernelArchitecture {
  readonly folders: {
    readonly controllers?: readonly string[];
    readonly useCases?: readonly string[];
    readonly commands?: readonly string[];
    /** The first is where `FileModule` stores files, unless it is given a disk. */
    readonly storage?: readonly string[];
    /** Read by `TranslateModule`, unless it is given `directories`. */
    readonly translations?: readonly string[];
    /** Read by `ViewModule`, unless it is given `directories`. */
    readonly templates?: readonly string[];
  };
}

/** The kinds of folder in which classes are discovered. */
export const KINDS = ['controllers', 'useCases', 'commands'] as const;

export type ClassFolderKind = (typeof KINDS)[number];

const ALL_KINDS = [...KINDS, 'storage', 'translations', 'templates'] as const;

export type Folders = Readonly<Record<(typeof ALL_KINDS)[number], readonly string[]>>;

export function readFolders(architecture: OptionReader<KernelArchitecture>): Folders {
  if (!architecture.parse('folders', 'an object', (value) => value)) {
    architecture.fail('folders', "is missing. Give lists of globs, such as controllers: ['http'].");
  }
  const read = architecture.child('folders');
  return byKind((kind) => read.strings(kind) ?? []);
}

/** Undefined when no package counts. */
export function readExcludedPackages(
  read: Pick<OptionReader<{ packages?: { exclude: readonly string[] } | boolean }>, 'child'>,
  packages: unknown = true,
): readonly string[] | undefined {
  if (typeof packages === 'boolean') return packages ? [] : undefined;
  const excluded = read.child('packages', ['exclude']).strings('exclude');
  return packages ? (excluded ?? []) : undefined;
}

/** With the folders of the app that its packages ask for. */
export function withPackagePaths(folders: Folders, paths: readonly PackagePath[]): Folders {
  return byKind((kind) => [
    ...folders[kind],
    ...paths.flatMap((path) => (path.kind === kind && path.glob) || []),
  ]);
}

function byKind(globsOf: (kind: keyof Folders) => readonly string[]): Folders {
  const tidy = (glob: string) => glob.replace(/^\.\/|\/+$/g, '');
  const entries = ALL_KINDS.map((kind) => [kind, globsOf(kind).map(tidy)]);
  return Object.fromEntries(entries) as Folders;
}
