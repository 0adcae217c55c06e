import { Injectable, RequestMethod, type Type } from '@nestjs/common';
import {
  METHOD_METADATA,
  MODULE_PATH,
  PATH_METADATA,
  VERSION_METADATA,
} from '@nestjs/common/constants.js';
import { ApplicationConfig, MetadataScanner, ModuleRef, ModulesContainer } from '@nestjs/core';
import { RoutePathFactory } from '@nestjs/core/router/route-path-factory.js';
import { AuthSettings } from '../auth.settings.js';
import { toNode, type RuleNode } from './guard.js';
import { rulesOfRoute, type GuardLevel } from './route-rules.js';

type PathMetadata = Parameters<RoutePathFactory['create']>[0];

export interface Route {
  readonly controller: Type;
  readonly handler: object;
  readonly name: string;
  readonly method: RequestMethod;
  /** As declared, with the global prefix and version: `/api/orders/:id`. */
  readonly paths: readonly string[];
  /** The entries of `exclude` that free it from the global guards. */
  readonly excludedBy: readonly string[];
  readonly rules: Record<GuardLevel, readonly RuleNode[]>;
  /** The controller's module, in which its guards find their dependencies. */
  readonly module: () => ModuleRef;
}

/** Lists the app's routes with the guards that apply to each. */
@Injectable()
export class RouteTable {
  readonly global: readonly RuleNode[];

  constructor(
    private readonly settings: AuthSettings,
    private readonly modules: ModulesContainer,
    private readonly application: ApplicationConfig,
  ) {
    this.global = settings.global.map((entry) => toNode('AuthModule', entry));
  }

  routes(): Route[] {
    return [...this.modules.values()].flatMap((module) => {
      const modulePath = (metadata(MODULE_PATH + this.modules.applicationId, module.metatype) ??
        metadata(MODULE_PATH, module.metatype)) as string | undefined;
      const moduleRef = () => module.getProviderByKey<ModuleRef>(ModuleRef).instance;
      return [...module.controllers.values()].flatMap(({ metatype }) =>
        this.#routesOf(metatype as Type, modulePath).map((route) => ({
          ...route,
          module: moduleRef,
        })),
      );
    });
  }

  #routesOf(controller: Type, modulePath: string | undefined): Omit<Route, 'module'>[] {
    const prototype = controller.prototype as Record<string, object>;
    return new MetadataScanner().getAllMethodNames(prototype).flatMap((name) => {
      const handler = prototype[name] as object;
      if (metadata(PATH_METADATA, handler) === undefined) return [];
      const method = metadata(METHOD_METADATA, handler) as RequestMethod;
      const paths = this.#pathsOf(controller, handler, method, modulePath);
      // By the declared path, not the request's: no spelling of a URL can then change the answer.
      const matches = paths.map((path) => this.settings.exclude.filter((it) => covers(it, path)));
      const excludedBy = matches.every((entries) => entries.length > 0) ? matches.flat() : [];
      const rules = rulesOfRoute(controller, handler, excludedBy.length > 0 ? [] : this.global);
      return [{ controller, handler, name, method, paths, excludedBy, rules }];
    });
  }

  #pathsOf(controller: Type, handler: object, method: RequestMethod, modulePath?: string) {
    const factory = new RoutePathFactory(this.application);
    const versioningOptions = this.application.getVersioning();
    const controllerVersion =
      metadata(VERSION_METADATA, controller) ?? versioningOptions?.defaultVersion;
    const shared = {
      modulePath,
      versioningOptions,
      controllerVersion,
      methodVersion: metadata(VERSION_METADATA, handler),
      globalPrefix: this.application.getGlobalPrefix(),
    } as PathMetadata;
    const declared = (target: object) => [metadata(PATH_METADATA, target)].flat() as string[];
    return declared(controller).flatMap((ctrlPath) =>
      declared(handler).flatMap((methodPath) =>
        factory.create({ ...shared, ctrlPath, methodPath }, method),
      ),
    );
  }
}

function metadata(key: string, target: object): unknown {
  return Reflect.getMetadata(key, target);
}

/** `/` covers only itself, or it would switch the global guards off. */
function covers(entry: string, path: string): boolean {
  const prefix = entry.replace(/\/$/, '');
  return prefix === '' ? path === '/' : path === prefix || path.startsWith(`${prefix}/`);
}
