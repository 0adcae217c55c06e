import { Injectable, type RequestMethod, type Type } from '@nestjs/common';
import {
  METHOD_METADATA,
  MODULE_PATH,
  PATH_METADATA,
  VERSION_METADATA,
} from '../../packages/nest-internals.js';
import { ApplicationConfig, MetadataScanner, ModuleRef, ModulesContainer } from '@nestjs/core';
import { routePaths, type RouteVersion } from './route-paths.js';

/** One method of a controller. */
export interface AppRoute {
  readonly controller: Type;
  readonly handler: object;
  /** The method's name. */
  readonly name: string;
  readonly method: RequestMethod;
  /** As declared, with the global prefix and version: `/api/orders/:id`. */
  readonly paths: readonly string[];
  readonly version: RouteVersion;
  /** The key of the controller's module in Nest's container. */
  readonly moduleKey: string;
  /** The controller's module, in which what serves the route finds its dependencies. */
  readonly module: () => ModuleRef;
}

/** Lists the app's routes as Nest will register them. */
@Injectable()
export class AppRoutes {
  constructor(
    private readonly modules: ModulesContainer,
    private readonly application: ApplicationConfig,
  ) {}

  list(): AppRoute[] {
    return [...this.modules].flatMap(([moduleKey, module]) => {
      const modulePath = (metadata(MODULE_PATH + this.modules.applicationId, module.metatype) ??
        metadata(MODULE_PATH, module.metatype)) as string | undefined;
      const moduleRef = () => module.getProviderByKey<ModuleRef>(ModuleRef).instance;
      return [...module.controllers.values()].flatMap(({ metatype }) =>
        this.#routesOf(metatype as Type, modulePath).map((route) => ({
          ...route,
          moduleKey,
          module: moduleRef,
        })),
      );
    });
  }

  #routesOf(
    controller: Type,
    modulePath: string | undefined,
  ): Omit<AppRoute, 'module' | 'moduleKey'>[] {
    const prototype = controller.prototype as Record<string, object>;
    const versioningOptions = this.application.getVersioning();
    const declared = (target: object) => [metadata(PATH_METADATA, target)].flat() as string[];
    return new MetadataScanner().getAllMethodNames(prototype).flatMap((name) => {
      const handler = prototype[name] as object;
      if (metadata(PATH_METADATA, handler) === undefined) return [];
      const method = metadata(METHOD_METADATA, handler) as RequestMethod;
      const given =
        metadata(VERSION_METADATA, handler) ??
        metadata(VERSION_METADATA, controller) ??
        versioningOptions?.defaultVersion;
      const version = versioningOptions && (given as RouteVersion);
      const paths = declared(controller).flatMap((outer) =>
        declared(handler).flatMap((inner) =>
          routePaths(this.application, method, version, [modulePath, outer, inner]),
        ),
      );
      return [{ controller, handler, name, method, paths, version }];
    });
  }
}

function metadata(key: string, target: object): unknown {
  return Reflect.getMetadata(key, target);
}
