import { Injectable, type ExecutionContext, type Type } from '@nestjs/common';
import { ModuleRef } from '@nestjs/core';
import { OptionsError } from 'nestjs-rookery/core';
import { errorMessage, findProvider } from '#core';
import { AuthUsageError, UnauthenticatedError } from '../errors.js';
import type { RouteRequest } from '../guards/compile-rule.js';
import type { Guard, Verdict } from '../guards/guard.js';
import { Visits } from '../sign-in/visits.js';
import { keepRecord } from './authorized-record.decorator.js';
import { PolicyGate } from './policy-gate.js';
import { ruleOf, type PolicyHooks } from './policy-rules.js';

export interface PolicyDemand {
  readonly policy: Type<object>;
  readonly action: string;
  /** Where the record's id is. Undefined for an action that is about no record. */
  readonly parameter: string | undefined;
}

/** What `@Authorize()` puts on a handler. */
@Injectable()
export class PolicyGuard implements Guard<PolicyDemand> {
  readonly #policies = new Map<Type<object>, PolicyHooks>();

  constructor(
    private readonly module: ModuleRef,
    private readonly visits: Visits,
    private readonly gate: PolicyGate,
  ) {}

  async check(request: RouteRequest, demand: PolicyDemand): Promise<Verdict> {
    const { action, parameter } = demand;
    const policy = this.#find(demand.policy);
    const user = await this.visits.of(request).user();
    if (!user && !ruleOf(policy, action).allowsGuests) return { status: 401 };
    const given: unknown[] = [];
    if (parameter !== undefined) {
      const id = idIn(request, parameter);
      given.push(id === undefined ? undefined : await policy.find?.(id));
    }
    try {
      await this.gate.checks(policy, { user }).authorize(action, given);
    } catch (error) {
      // As a verdict, it sends a browser to sign in.
      if (error instanceof UnauthenticatedError) return { status: 401 };
      throw error;
    }
    if (parameter !== undefined && request.nest) keepRecord(request.nest, parameter, given[0]);
    return true;
  }

  validateOptions({ policy: type, action, parameter }: PolicyDemand): void {
    const policy = this.#find(type);
    const fail = (problem: string): never => {
      throw new OptionsError('@Authorize()', problem);
    };
    let takesRecord = false;
    try {
      ({ takesRecord } = ruleOf(policy, action));
    } catch (error) {
      fail(errorMessage(error));
    }
    if (parameter === undefined && takesRecord) {
      fail(`${type.name}.${action} is about a record. Name the parameter that holds its id.`);
    }
    if (parameter !== undefined && typeof policy.find !== 'function') {
      fail(`${type.name} cannot load a record. Give it a method find(id).`);
    }
  }

  #find(type: Type<object>): PolicyHooks {
    const policy = this.#policies.get(type) ?? (findProvider(this.module, type) as PolicyHooks);
    if (!(policy as PolicyHooks | undefined)) {
      const problem = `no module provides ${type.name}. List it under a module's providers.`;
      throw new OptionsError('@Authorize()', problem);
    }
    this.#policies.set(type, policy);
    return policy;
  }
}

/** Only text or a number: an object from a client could be a filter to the app's ORM. */
function idIn({ params, nest, controller }: RouteRequest, parameter: string): string | undefined {
  if (!nest || nest.getType() === 'http') {
    // A route's rules may have cast it.
    const id = params[parameter] as string | number | undefined;
    if (id !== undefined) return String(id);
    throw new AuthUsageError(
      `@Authorize() in ${controller.name} reads the parameter '${parameter}', which this route ` +
        `does not have. Put :${parameter} in its path.`,
    );
  }
  const id = parameter.split('.').reduce(ownValue, argumentsOf(nest));
  return typeof id === 'string' || typeof id === 'number' ? String(id) : undefined;
}

/** A field's arguments, or a message's data. */
function argumentsOf(nest: ExecutionContext): unknown {
  return nest.getArgByIndex(1);
}

function ownValue(holder: unknown, key: string): unknown {
  const isHeld = typeof holder === 'object' && holder !== null && Object.hasOwn(holder, key);
  return isHeld ? Reflect.get(holder, key) : undefined;
}
