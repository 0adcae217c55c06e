import { Injectable, type Type } from '@nestjs/common';
import { ModuleRef } from '@nestjs/core';
import { OptionsError } from 'nestjs-rookery/core';
import { findOrCreate } from '#core';
import { AuthUsageError } from '../errors.js';
import { Visits } from '../sign-in/visits.js';
import { compileRule, type CompiledGuard } from './compile-rule.js';
import type { GuardSource, RuleNode } from './guard.js';
import type { GuardLevel } from './route-rules.js';
import { RouteTable, type GuardedRoute } from './route-table.js';

type Guards = Record<GuardLevel, CompiledGuard | undefined>;

/** The built guards of each route, resolver and gateway. */
@Injectable()
export class GuardTable {
  readonly #handlers = new Map<object, Map<unknown, Guards>>();
  readonly #instances = new Map<ModuleRef, Map<GuardSource, object>>();
  #global: Promise<CompiledGuard | undefined> | undefined;
  #last: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly routes: RouteTable,
    private readonly visits: Visits,
    private readonly module: ModuleRef,
  ) {}

  buildGlobal(): Promise<CompiledGuard | undefined> {
    return (this.#global ??= this.build(this.routes.global, "AuthModule's 'global'"));
  }

  async add(given: Pick<GuardedRoute, 'controller' | 'handler' | 'name' | 'rules' | 'module'>) {
    const { controller, handler, name, rules, module } = given;
    const where = `@Protect() on ${controller.name}.${name}`;
    const guards = {
      global: await this.buildGlobal(),
      class: await this.build(rules.class, where, module()),
      method: await this.build(rules.method, where, module()),
    };
    const handlers = this.#handlers.get(controller) ?? new Map<unknown, Guards>();
    // A controller that two modules mount is excluded only if it is so in both.
    if (rules.global.length === 0 && !handlers.get(handler)?.global) guards.global = undefined;
    this.#handlers.set(controller, handlers.set(handler, guards).set(name, guards));
  }

  /** Undefined when the handler has no guards at this level. */
  guardOf(controller: Type, handler: object, level: GuardLevel): CompiledGuard | undefined {
    const handlers = this.#handlers.get(controller);
    // By its name too, since instrumentation may have put a wrapper in the method's place.
    const guards = handlers?.get(handler) ?? handlers?.get(Reflect.get(handler, 'name'));
    if (guards) return guards[level];
    throw new AuthUsageError(
      `A handler of ${controller.name} was not known at boot, so it is shut.`,
    );
  }

  /** One at a time, so that a module gets one instance of each guard. */
  build(parts: readonly RuleNode[], where: string, module = this.module) {
    const building = this.#last.then(() => this.#compile(parts, where, module));
    this.#last = building.catch(() => undefined);
    return building;
  }

  async #compile(parts: readonly RuleNode[], where: string, module: ModuleRef) {
    if (parts.length === 0) return undefined;
    const instances = this.#instances.get(module) ?? new Map<GuardSource, object>();
    this.#instances.set(module, instances);
    const instantiate = async (guard: GuardSource): Promise<object> => {
      if (typeof guard !== 'function') return guard;
      const instance = instances.get(guard) ?? (await findOrCreate<object>(module, guard));
      instances.set(guard, instance);
      return instance;
    };
    try {
      return await compileRule({ kind: 'all', parts }, { visits: this.visits, instantiate });
    } catch (error) {
      throw error instanceof OptionsError ? new OptionsError(where, error.message) : error;
    }
  }
}
