import { RequestMethod, type INestApplicationContext } from '@nestjs/common';
import { ApplicationConfig, ModulesContainer } from '@nestjs/core';
import { AppRoutes } from '#core';
import { guardLister } from './list-guards.js';

export interface RouteLine {
  readonly method: string;
  readonly path: string;
  readonly handler: string;
  /** In the order in which they run. */
  readonly guards: readonly string[];
}

export function listRoutes(app: INestApplicationContext): RouteLine[] {
  const modules = app.get(ModulesContainer);
  const config = app.get(ApplicationConfig, { strict: false });
  const guardsOf = guardLister(app, config);
  return new AppRoutes(modules, config)
    .list()
    .flatMap(({ controller, handler, name, method, paths }) =>
      paths.map((path) => ({
        method: RequestMethod[method],
        path,
        handler: `${controller.name}.${name}`,
        guards: guardsOf(controller, handler, path),
      })),
    )
    .sort((a, b) => a.path.localeCompare(b.path, 'en'));
}
