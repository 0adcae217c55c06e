import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { Kernel, KernelOptions, RootModule } from 'nestjs-rookery/kernel';
import { isPlainObject } from '#core';
import { CommandError } from '../errors.js';
import { importFile } from '../project/import-file.js';
import type { Project } from '../project/project.js';

export type KernelClass = new (options: KernelOptions) => Kernel;

/** An app that boots through a kernel of the kind it is given, or a plain Nest module. */
export type AppEntry =
  { readonly createKernel: (kind: KernelClass) => Kernel } | { readonly module: RootModule };

const MODULE_KEYS = ['imports', 'controllers', 'providers', 'exports', 'global'];

export async function loadAppEntry({ root, app }: Project): Promise<AppEntry> {
  if (!existsSync(join(root, app))) {
    throw new CommandError(
      `This needs the built app, but there is no ${app}. Build it first, or set 'app' in ` +
        'rookery.config.js to the file that exports it.',
    );
  }
  // The app finds its config, migrations and data relative to the working directory.
  process.chdir(root);
  const exported = pickExport(await importFile(join(root, app)));
  if (typeof exported === 'function') {
    return /^class\b/.test(Function.prototype.toString.call(exported))
      ? { module: exported as RootModule }
      : { createKernel: exported as (kind: KernelClass) => Kernel };
  }
  if (isPlainObject(exported) && 'module' in exported) {
    const given: unknown = exported;
    return MODULE_KEYS.some((key) => key in exported)
      ? { module: given as RootModule }
      : { createKernel: (Kind) => new Kind(given as KernelOptions) };
  }
  throw new CommandError(
    `${app} does not export the app. Its default export, or its only one, must be the kernel's ` +
      'options or the root module.',
  );
}

function pickExport(exports: Record<string, unknown>): unknown {
  // The default export of a compiled CommonJS file is the object of all its exports.
  if (isPlainObject(exports.default) && exports.default.__esModule) {
    return pickExport(exports.default);
  }
  const all = Object.values(exports);
  return exports.default ?? exports.AppModule ?? (all.length === 1 ? all[0] : undefined);
}
