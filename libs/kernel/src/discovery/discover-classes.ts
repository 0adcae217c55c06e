import { join } from 'node:path';
import type { Type } from '@nestjs/common';
import { CONTROLLER_WATERMARK } from '#core';
import type { DiscoverySettings } from '../kernel.settings.js';
import { KINDS, type ClassFolderKind } from './architecture.js';
import { importFile } from './import-file.js';
import { sourceFiles } from './source-files.js';

const IS_MARK_OF: Record<ClassFolderKind, (key: unknown) => boolean> = {
  controllers: (key) => key === CONTROLLER_WATERMARK,
  // From the global registry, since importing them would load their libraries into every app.
  useCases: (key) => key === Symbol.for('rookery.use-case'),
  commands: (key) => key === Symbol.for('rookery.command'),
};

/** The decorated classes in the architecture's folders that no module lists yet. */
export async function discoverClasses(
  { sourceRoot, folders }: DiscoverySettings,
  declared: ReadonlySet<unknown>,
): Promise<{ controllers: Type[]; providers: Type[] }> {
  const { default: picomatch } = await import('picomatch');
  const files = sourceFiles(sourceRoot);
  const [controllers, providers] = [new Set<Type>(), new Set<Type>()];
  for (const kind of KINDS) {
    // A glob may name files, or a folder and so all that is below it.
    const globs = (negated: boolean) =>
      folders[kind]
        .filter((glob) => glob.startsWith('!') === negated)
        .map((glob) => glob.replace(/^!/, ''))
        .flatMap((glob) => [glob, `${glob}/**`]);
    const matches = picomatch(globs(false), { ignore: globs(true) });
    // Globs are written for the sources, and the compiled files are what runs.
    for (const file of files.filter((it) => matches(it) || matches(it.replace(/js$/, 'ts')))) {
      for (const value of Object.values(await importFile(join(sourceRoot, file)))) {
        if (typeof value !== 'function' || declared.has(value)) continue;
        if (!Reflect.getOwnMetadataKeys(value).some(IS_MARK_OF[kind])) continue;
        (kind === 'controllers' ? controllers : providers).add(value as Type);
      }
    }
  }
  return { controllers: [...controllers], providers: [...providers] };
}
