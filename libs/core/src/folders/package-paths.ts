import { isAbsolute, relative, resolve } from 'node:path';
import { OptionReader } from '../options/option-reader.js';
import { isFolder } from './match-folders.js';

const OWN = 'package:';
/** An app has one of each, so a package could only move it. */
const RESERVED = ['storage', 'config', 'domains'];
const SHIPPED = ['templates', 'translations'];

/** One entry under `rookery.paths` in a package's package.json. */
export type PackagePath =
  /** In the app, relative to its source root. */
  | { readonly kind: string; readonly glob: string; readonly folder?: undefined }
  /** In the package, as an absolute path. */
  | { readonly kind: string; readonly folder: string; readonly glob?: undefined };

/** Reads `rookery.paths` in the same way for the kernel and for the command line. */
export function readPackagePaths(name: string, root: string, declared: unknown): PackagePath[] {
  const paths = declared as Record<string, string[]> | undefined;
  const read = new OptionReader(`The package ${name}`, { paths }, undefined, 'rookery.').child(
    'paths',
  );
  const refuse = (kind: string, problem: string): never =>
    read.fail(kind, `${problem} Correct it, or list the package under 'packages.exclude'.`);
  return read.keys().flatMap((kind) => {
    if (RESERVED.includes(kind)) refuse(kind, 'can only be chosen by the app.');
    return (read.strings(kind) ?? []).map((entry): PackagePath => {
      if (entry.startsWith('!')) refuse(kind, "cannot leave out the app's folders.");
      if (!entry.startsWith(OWN)) return { kind, glob: entry };
      if (!SHIPPED.includes(kind))
        refuse(kind, `cannot use '${OWN}'. ${SHIPPED.join(' and ')} can.`);
      const folder = resolve(root, entry.slice(OWN.length));
      const way = relative(root, folder);
      if (way.startsWith('..') || isAbsolute(way) || !isFolder(folder)) {
        refuse(kind, `names '${entry}', which is no folder of the package.`);
      }
      return { kind, folder };
    });
  });
}
