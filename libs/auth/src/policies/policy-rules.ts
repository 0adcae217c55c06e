import { showValue } from '#core';
import { AuthUsageError } from '../errors.js';
import type { User } from '../users/user.js';
import { GUEST_RULES } from './allow-guests.decorator.js';

/** Marks `Policy`, and so every class that extends it. */
export const POLICY = Symbol('Policy');

const HOOKS = ['find', 'before', 'hides'];

/** A policy as the library calls it, with its protected members. */
export interface PolicyHooks {
  find?(id: string): unknown;
  before?(user: User, action: string): unknown;
  hides?(user: User, record: unknown): unknown;
  notFound(): Error;
}

export interface PolicyRule {
  readonly allowsGuests: boolean;
  readonly takesRecord: boolean;
  ask(user: User | undefined, record: unknown): unknown;
}

/** Throws for a name that is no rule of this policy, as a template or plain JavaScript may give. */
export function ruleOf(policy: object, action: string): PolicyRule {
  const holder = ruleHolders(policy).find((it) => Object.hasOwn(it, action));
  if (!holder || !isAction(policy, action)) {
    const names = ruleHolders(policy).flatMap((it) => Object.getOwnPropertyNames(it));
    const known = [...new Set(names)].filter((name) => isAction(policy, name));
    throw new AuthUsageError(
      `${policy.constructor.name} has no rule ${showValue(action)}. ` +
        `Its rules are: ${known.join(', ') || 'none'}.`,
    );
  }
  const method = Reflect.get(policy, action) as (user?: User, record?: unknown) => unknown;
  // A decorator such as `@Transactional()` wraps the rule in a function without parameters.
  const declared = (Reflect.getOwnMetadata('design:paramtypes', holder, action) ?? []) as unknown[];
  return {
    // Its own, since a subclass that writes the rule anew may count on a user.
    allowsGuests: Reflect.hasOwnMetadata(GUEST_RULES, holder, action),
    takesRecord: (method.length || declared.length) > 1,
    ask: (user, record) => method.call(policy, user, record),
  };
}

function isAction(policy: object, name: string): boolean {
  const isReserved = HOOKS.includes(name) || name in basePrototype(policy);
  return !isReserved && typeof Reflect.get(policy, name) === 'function';
}

/** The instance, and the prototypes of its classes below `Policy`. */
function ruleHolders(policy: object): object[] {
  const above = Object.getPrototypeOf(policy) as object;
  return isBase(above) ? [policy] : [policy, ...ruleHolders(above)];
}

function basePrototype(policy: object): object {
  return Object.getPrototypeOf(ruleHolders(policy).at(-1)) as object;
}

function isBase(prototype: object): boolean {
  return prototype === Object.prototype || Reflect.hasOwnMetadata(POLICY, prototype.constructor);
}
