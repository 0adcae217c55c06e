import type { Type } from '@nestjs/common';
import type { ModuleRef } from '@nestjs/core';
import { OptionsError } from 'nestjs-rookery/core';
import { errorMessage } from '#core';

/** The app's singleton of `type`, else a new instance with its dependencies from `module`. */
export async function instanceOf<T>(module: ModuleRef, type: Type<T>): Promise<T> {
  for (const strict of [true, false]) {
    try {
      return module.get<T>(type, { strict });
    } catch {
      // It is not provided there.
    }
  }
  return module.create(type).catch((error: unknown) => {
    const [reason = ''] = errorMessage(error).split('\n', 1);
    const fix = 'Provide it from a module that has its dependencies.';
    throw new OptionsError('HttpModule', `${type.name} could not be built. ${fix} ${reason}`);
  });
}
