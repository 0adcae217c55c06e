import { Injectable, type OnModuleInit } from '@nestjs/common';
import { TemplateHelpers } from 'nestjs-rookery/core';
import { Discovery, mustBeAwaited, showValue } from '#core';
import { AuthUsageError } from '../errors.js';
import { PolicyGate } from './policy-gate.js';
import { POLICY } from './policy-rules.js';

/** Gives templates `await can('order.cancel', order)`, in an app that has a policy. */
@Injectable()
export class PolicyTemplates implements OnModuleInit {
  #policies: readonly object[] = [];

  constructor(
    private readonly discovery: Discovery,
    private readonly helpers: TemplateHelpers,
    private readonly gate: PolicyGate,
  ) {}

  onModuleInit(): void {
    const found = this.discovery.classes(POLICY).map(({ instance }) => instance);
    // Two modules may each provide the same class.
    this.#policies = [...new Map(found.map((it) => [it.constructor, it])).values()];
    if (found.length === 0) return;
    const can = async (ability: unknown, ...record: unknown[]): Promise<boolean> => {
      const [name = '', ...action] = String(ability).split('.');
      return this.gate.checks(this.#named(name)).can(action.join('.'), record);
    };
    this.helpers.add('can', mustBeAwaited(can));
  }

  #named(name: string): object {
    const [policy, other] = this.#policies.filter((it) => nameOf(it) === name);
    if (policy && !other) return policy;
    throw new AuthUsageError(
      policy
        ? `can(): two policies are called ${showValue(name)}. Rename one of the classes.`
        : `can(): there is no policy ${showValue(name)}. Write 'policy.action', with one of: ` +
            `${this.#policies.map(nameOf).join(', ')}.`,
    );
  }
}

/** `orderItem` for `OrderItemPolicy`. */
function nameOf({ constructor: { name } }: object): string {
  return name.replace(/Policy$/, '').replace(/^./, (first) => first.toLowerCase());
}
