import { RequestMethod, type MiddlewareConsumer, type NestModule } from '@nestjs/common';
import type { MiddlewareBuilder, ModulesContainer } from '@nestjs/core';
import type { RouteInfoPathExtractor } from '@nestjs/core/middleware/route-info-path-extractor.js';
import { mapToExcludeRoute } from '@nestjs/core/middleware/utils.js';
import { intercept } from '../platform.js';
import { canOverlap, samplesOf } from './path-overlap.js';

type RouteInfo = Parameters<RouteInfoPathExtractor['extractPathsFrom']>[0];

/** One `consumer.apply(…).forRoutes(…)`. */
interface Binding {
  readonly names: string;
  readonly mounts: readonly { path: string; method: RequestMethod }[];
  readonly excluded: readonly RouteInfo[];
}

const READING = [RequestMethod.GET, RequestMethod.HEAD, RequestMethod.ALL];

/** Notes what modules bind in `configure()`, since Nest hands it to Express without its names. */
export class NestMiddleware {
  readonly #bindings: Binding[] = [];
  readonly #watched = new WeakSet<object>();

  watch(modules: ModulesContainer): void {
    for (const module of modules.values()) {
      const instance = module.instance as Partial<NestModule> | undefined;
      if (!instance?.configure || this.#watched.has(instance)) continue;
      this.#watched.add(instance);
      intercept(instance, 'configure', (proceed, consumer: MiddlewareConsumer) => {
        this.#watchConsumer(consumer as MiddlewareBuilder);
        return proceed(consumer);
      });
    }
  }

  /** What is bound where a GET of `path` may be, and whether `exclude()` frees the whole route. */
  around(path: string, method: RequestMethod): { names: string; isExcluded: boolean }[] {
    const reaches = (mount: Binding['mounts'][number]): boolean => {
      // A path without a method is mounted with all that lies below it.
      const isPrefix = hasNoMethod(mount);
      const isExact = mount.path.endsWith('$');
      const applies = isPrefix || READING.includes(mount.method);
      return applies && canOverlap(mount.path.replace(/\$$/, ''), path, isPrefix && !isExact);
    };
    return this.#bindings
      .filter(({ mounts }) => mounts.some(reaches))
      .map(({ names, excluded }) => ({ names, isExcluded: covers(excluded, path, method) }));
  }

  #watchConsumer(consumer: MiddlewareBuilder): void {
    const paths = Reflect.get(consumer, 'routeInfoPathExtractor') as RouteInfoPathExtractor;
    intercept(consumer, 'apply', (apply, ...middleware: { name: string }[]) => {
      const proxy = apply(...middleware) as { getExcludedRoutes(): RouteInfo[] };
      intercept(proxy, 'forRoutes', (forRoutes, ...routes: unknown[]) => {
        const result = forRoutes(...routes);
        const bound = (consumer.build().at(-1)?.forRoutes ?? []) as RouteInfo[];
        this.#bindings.push({
          names: middleware
            .flat()
            .map(({ name }) => name || '<anonymous>')
            .join(', '),
          mounts: bound.flatMap((route) =>
            paths.extractPathsFrom(route).map((path) => ({ path, method: route.method })),
          ),
          excluded: proxy.getExcludedRoutes(),
        });
        return result;
      });
      return proxy;
    });
  }
}

/** Nest gives a bare path the method -1. */
function hasNoMethod({ method }: { method: RequestMethod }): boolean {
  return !(method in RequestMethod);
}

function covers(excluded: readonly RouteInfo[], path: string, method: RequestMethod): boolean {
  const methods = [RequestMethod.ALL, RequestMethod.GET, method];
  const whole = mapToExcludeRoute(
    excluded.filter((it) => !it.version && (methods.includes(it.method) || hasNoMethod(it))),
  );
  return samplesOf(path).every((sample) => whole.some(({ pathRegex }) => pathRegex.test(sample)));
}
