import { Injectable } from '@nestjs/common';
import { AppRoutes, type AppRoute } from '#core';
import { AuthSettings } from '../auth.settings.js';
import { toNode, type RuleNode } from './guard.js';
import { rulesOfRoute, type GuardLevel } from './route-rules.js';

export interface GuardedRoute extends AppRoute {
  /** The entries of `exclude` that free it from the global guards. */
  readonly excludedBy: readonly string[];
  readonly rules: Record<GuardLevel, readonly RuleNode[]>;
}

/** Lists the app's routes with the guards that apply to each. */
@Injectable()
export class RouteTable {
  readonly global: readonly RuleNode[];

  constructor(
    private readonly settings: AuthSettings,
    private readonly all: AppRoutes,
  ) {
    this.global = settings.global.map((entry) => toNode('AuthModule', entry));
  }

  routes(): GuardedRoute[] {
    return this.all.list().map((route) => {
      const { controller, handler, paths } = route;
      // By the declared path, not the request's: no spelling of a URL can then change the answer.
      const matches = paths.map((path) => this.settings.exclude.filter((it) => covers(it, path)));
      const excludedBy = matches.every((entries) => entries.length > 0) ? matches.flat() : [];
      const rules = rulesOfRoute(controller, handler, excludedBy.length > 0 ? [] : this.global);
      return { ...route, excludedBy, rules };
    });
  }
}

/** `/` covers only itself, or it would switch the global guards off. */
function covers(entry: string, path: string): boolean {
  const prefix = entry.replace(/\/$/, '');
  return prefix === '' ? path === '/' : path === prefix || path.startsWith(`${prefix}/`);
}
