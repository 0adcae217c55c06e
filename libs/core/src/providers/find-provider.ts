import type { Abstract, Type } from '@nestjs/common';
import type { ModuleRef } from '@nestjs/core';
import { OptionsError } from '../errors.js';
import { errorMessage } from '../errors/describe-error.js';

/** The singleton that `module` provides, else the one that any module does, else undefined. */
export function findProvider<T>(module: ModuleRef, token: Type<T> | Abstract<T>): T | undefined {
  if (!isProvided(module, token)) return undefined;
  for (const strict of [true, false]) {
    try {
      return module.get<T>(token, { strict });
    } catch {
      // It is another module's, or no singleton.
    }
  }
  const problem = 'it must be a singleton. Read per-request values from RequestContext.';
  throw new OptionsError(token.name, problem);
}

function isProvided(module: ModuleRef, token: Type | Abstract<unknown>): boolean {
  try {
    module.introspect(token as Type);
    return true;
  } catch {
    return false;
  }
}

/** The app's singleton of `type`, else a new instance with its dependencies from `module`. */
export async function findOrCreate<T>(module: ModuleRef, type: Type<T>): Promise<T> {
  const provided = findProvider(module, type);
  if (provided) return provided;
  try {
    return await module.create(type);
  } catch (error) {
    const [reason = ''] = errorMessage(error).split('\n', 1);
    const fix = 'List it under the providers of a module that has its dependencies.';
    throw new OptionsError(type.name, `it could not be built. ${fix} ${reason}`);
  }
}
