import type { INestApplication } from '@nestjs/common';
import { ModulesContainer } from '@nestjs/core';
import { AuthPolicy } from '#core';

/** Undefined without AuthModule, for which `app.get()` would log an error. */
export function findAuthPolicy(app: INestApplication): AuthPolicy | undefined {
  const modules = [...app.get(ModulesContainer).values()];
  const isPresent = modules.some((module) => module.hasProvider(AuthPolicy));
  return isPresent ? app.get(AuthPolicy) : undefined;
}
