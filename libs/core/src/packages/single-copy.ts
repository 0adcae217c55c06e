import { Inject, Injectable } from '@nestjs/common';
import { ModulesContainer } from '@nestjs/core';
import { RookeryError } from '../errors/rookery-error.js';
import { MODULE_FORMAT } from './loader.js';

// Registered symbols, since they are all that two copies of this file have in common.
const FORMATS = Symbol.for('nestjs-rookery.formats');
const CHECK = Symbol.for('nestjs-rookery.single-copy');

// Noted on import: a copy that only supplies a decorator never takes part in a boot.
const formats = ((globalThis as { [FORMATS]?: Set<string> })[FORMATS] ??= new Set());
formats.add(MODULE_FORMAT);

/** Throws if both builds are loaded. The same one may be loaded again, as by `jest.resetModules()`. */
export function assertOneFormat(): void {
  if (formats.size === 1) return;
  throw twoCopies(
    'as ES modules and as CommonJS',
    "Load it by import alone or by require alone, or add 'module' to your bundler's conditions.",
  );
}

/** Stops the boot of an app that has modules from two copies of the package. */
@Injectable()
export class SingleCopy {
  constructor(@Inject(ModulesContainer) modules: ModulesContainer) {
    assertOneFormat();
    const checks = [...modules.values()].flatMap(({ providers }) => providers.get(CHECK) ?? []);
    if (checks.every(({ metatype }) => metatype === SingleCopy)) return;
    throw twoCopies(
      'from two places',
      'Find them with `npm ls nestjs-rookery`, and keep one. A library should list it as a peer.',
    );
  }
}

export const singleCopyProvider = { provide: CHECK, useClass: SingleCopy };

function twoCopies(how: string, fix: string): RookeryError {
  return new RookeryError(
    `nestjs-rookery is loaded twice, ${how}. The copies would share no context, transaction or ` +
      `guard. ${fix}`,
    { code: 'core.loaded_twice' },
  );
}
