import type { Abstract, INestApplicationContext } from '@nestjs/common';
import { ModulesContainer } from '@nestjs/core';

/** The app's provider of `token`, if it has one. Nest's `get` would throw. */
export function findService<T>(app: INestApplicationContext, token: Abstract<T>): T | undefined {
  const modules = [...app.get(ModulesContainer).values()];
  const isProvided = modules.some((module) => module.hasProvider(token));
  return isProvided ? app.get<T>(token, { strict: false }) : undefined;
}
