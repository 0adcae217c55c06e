import {
  Injectable,
  Logger,
  type ExecutionContext,
  type OnModuleInit,
  type Type,
} from '@nestjs/common';
import { httpExchange, routeParams } from '#core';
import { AuthSettings } from '../auth.settings.js';
import { TransportProtection } from '../transports/transport-protection.js';
import type { CompiledGuard } from './compile-rule.js';
import { GuardTable } from './guard-table.js';
import { toNode } from './guard.js';
import { Refusals } from './refusals.js';
import { rulesOfRoute, type GuardLevel } from './route-rules.js';
import { RouteTable, type GuardedRoute } from './route-table.js';

/** Builds each route's guards at boot and enforces them. */
@Injectable()
export class RouteProtection implements OnModuleInit {
  constructor(
    private readonly settings: AuthSettings,
    private readonly table: RouteTable,
    private readonly guards: GuardTable,
    private readonly refusals: Refusals,
    private readonly transports: TransportProtection,
  ) {}

  async onModuleInit(): Promise<void> {
    await this.guards.buildGlobal();
    const routes = this.table.routes();
    for (const route of routes) await this.guards.add(route);
    this.#reportIdleExclusions(routes);
  }

  activate(level: GuardLevel, nest: ExecutionContext): true | Promise<true> {
    if (nest.getType() !== 'http') return this.transports.activate(level, nest);
    const guard = this.guards.guardOf(nest.getClass(), nest.getHandler(), level);
    return guard ? this.enforce(guard, nest) : true;
  }

  isPublic(controller: Type, handler: object): boolean {
    return rulesOfRoute(controller, handler, this.table.global).global.length === 0;
  }

  /** Throws the error to answer with, having set the headers that go with it. */
  async enforce(guard: CompiledGuard, nest: ExecutionContext): Promise<true> {
    const [controller, handler, params] = [nest.getClass(), nest.getHandler(), routeParams(nest)];
    const { request, response } = httpExchange(nest);
    const asked = { request, response, params, controller, handler, nest };
    const outcome = await guard(asked);
    if (outcome === true) return true;
    throw await this.refusals.toError(outcome, asked);
  }

  /** Builds a guard for a route that belongs to no controller. It throws as `enforce` does. */
  async compileAlone(entry: unknown, where: string) {
    const guard = (await this.guards.build([toNode(where, entry)], where)) as CompiledGuard;
    return (nest: ExecutionContext) => this.enforce(guard, nest);
  }

  #reportIdleExclusions(routes: readonly GuardedRoute[]): void {
    const used = new Set(routes.flatMap((route) => route.excludedBy));
    for (const entry of this.settings.exclude.filter((path) => !used.has(path))) {
      new Logger('AuthModule').warn(
        `'exclude' lists ${entry}, but no route is declared only at or below it. Write the path ` +
          'as routes declare it, with the global prefix and version.',
      );
    }
  }
}
