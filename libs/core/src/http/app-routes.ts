import { Injectable, type RequestMethod, type Type } from '@nestjs/common';
import {
  METHOD_METADATA,
  MODULE_PATH,
  PATH_METADATA,
  VERSION_METADATA,
} from '@nestjs/common/constants.js';
import { ApplicationConfig, MetadataScanner, ModuleRef, ModulesContainer } from '@nestjs/core';
import { RoutePathFactory } from '@nestjs/core/router/route-path-factory.js';

type PathMetadata = Parameters<RoutePathFactory['create']>[0];

/** One method of a controller. */
export interface AppRoute {
  readonly controller: Type;
  readonly handler: object;
  /** The method's name. */
  readonly name: string;
  readonly method: RequestMethod;
  /** As declared, with the global prefix and version: `/api/orders/:id`. */
  readonly paths: readonly string[];
  readonly version: PathMetadata['methodVersion'];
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
    const factory = new RoutePathFactory(this.application);
    const versioningOptions = this.application.getVersioning();
    const declared = (target: object) => [metadata(PATH_METADATA, target)].flat() as string[];
    return new MetadataScanner().getAllMethodNames(prototype).flatMap((name) => {
      const handler = prototype[name] as object;
      if (metadata(PATH_METADATA, handler) === undefined) return [];
      const method = metadata(METHOD_METADATA, handler) as RequestMethod;
      const shared = {
        modulePath,
        versioningOptions,
        controllerVersion:
          metadata(VERSION_METADATA, controller) ?? versioningOptions?.defaultVersion,
        methodVersion: metadata(VERSION_METADATA, handler),
        globalPrefix: this.application.getGlobalPrefix(),
      } as PathMetadata;
      const paths = declared(controller).flatMap((ctrlPath) =>
        declared(handler).flatMap((methodPath) =>
          factory.create({ ...shared, ctrlPath, methodPath }, method),
        ),
      );
      const version: AppRoute['version'] = versioningOptions && factory.getVersion(shared);
      return [{ controller, handler, name, method, paths, version }];
    });
  }
}

function metadata(key: string, target: object): unknown {
  return Reflect.getMetadata(key, target);
}
