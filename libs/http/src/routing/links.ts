import { Injectable } from '@nestjs/common';
import { OptionsError, TemplateHelpers } from 'nestjs-rookery/core';
import { AppRoutes, encodeAddress, showValue, type AppRoute } from '#core';
import { LinkError } from '../errors.js';
import { HttpSettings } from '../http.settings.js';
import { buildPath, type Values } from './build-path.js';
import { withLinkOptions, type LinkArguments, type LinkOptions } from './link.options.js';
import { isTwin } from './method-twins.js';
import { ParamRules } from './param-rules.js';
import { PathPattern } from './path-pattern.js';
import type { RouteDefinition } from './route-definition.js';
import { definitionOf } from './route.decorator.js';

interface NamedRoute {
  readonly route: AppRoute;
  readonly forms: readonly PathPattern[];
  readonly rules: ParamRules;
}

/** Builds links to named routes. */
@Injectable()
export class Links {
  #named: ReadonlyMap<string, NamedRoute> | undefined;

  /** @internal */
  constructor(
    private readonly routes: AppRoutes,
    private readonly settings: HttpSettings,
    helpers: TemplateHelpers,
  ) {
    helpers.add('route', this.path.bind(this));
    helpers.add('routeUrl', this.url.bind(this));
  }

  /** @internal */
  onModuleInit(): void {
    this.#named = this.#index();
  }

  /** Whether a route has this name. */
  has(name: string): boolean {
    return (this.#named ?? this.#index()).has(name);
  }

  /** The path, with the global prefix and version. */
  path<Target extends RouteDefinition | string>(
    target: Target,
    ...args: LinkArguments<Target>
  ): string;
  path(target: RouteDefinition | string, params: Values = {}, options: LinkOptions = {}): string {
    const name = typeof target === 'object' ? target.name : target;
    const all = this.#named ?? this.#index();
    const named = all.get(name);
    if (!named) {
      const known = [...all.keys()].sort().slice(0, 50).join(', ');
      throw new LinkError(
        `no route is named ${showValue(name)}. Those with @Route() are: ${known}.`,
      );
    }
    const path = encodeAddress(buildPath(name, named.forms, named.rules, params));
    return withLinkOptions(path, options);
  }

  /** The whole address, from the option `url` and never from a request's `Host`. */
  url<Target extends RouteDefinition | string>(
    target: Target,
    ...args: LinkArguments<Target>
  ): string {
    const { url } = this.settings;
    if (url) return url.origin + url.pathname.replace(/\/$/, '') + this.path(target, ...args);
    throw new LinkError(
      "an absolute link needs the app's address. Set APP_URL, or HttpModule's 'url'.",
    );
  }

  #index(): Map<string, NamedRoute> {
    const named = new Map<string, NamedRoute>();
    for (const route of this.routes.list()) {
      const name = definitionOf(route.handler)?.name;
      if (name === undefined || isTwin(route.handler)) continue;
      const other = named.get(name)?.route;
      if (other) {
        const both = [other, route].map((it) => `${it.controller.name}.${it.name}`).join(' and ');
        throw new OptionsError('@Route()', `${both} are both named '${name}'. Rename one.`);
      }
      const forms = route.paths.flatMap((path) => PathPattern.formsOf(path));
      named.set(name, { route, forms, rules: new ParamRules(route) });
    }
    return named;
  }
}
