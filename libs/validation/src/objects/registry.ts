import { OptionsError } from 'nestjs-rookery/core';
import type { Class } from '../input/check-result.js';
import type { ValidationSettings } from '../validation.settings.js';
import type { FieldDeclaration } from './field-declaration.js';
import { compilePlan, type Plan, type RuleResolver } from './plan.js';

/** One `register` call. */
export interface RuleRegistration {
  readonly type: Class;
  readonly fields: readonly FieldDeclaration[];
}

/** The registered classes of one validator. */
export class Registry {
  readonly registrations = new Set<RuleRegistration>();
  #plans = new WeakMap<ValidationSettings, Plans>();

  add(registration: RuleRegistration): void {
    this.registrations.add(registration);
    this.#plans = new WeakMap();
  }

  /** The plans with the rule instances of one app. */
  plansFor(settings: ValidationSettings): Plans {
    const known = this.#plans.get(settings);
    if (known) return known;
    const plans = new Plans(this, (type) => settings.ruleOf(type));
    this.#plans.set(settings, plans);
    return plans;
  }

  /** Plans that are never run. Swagger asks for them outside any app, where providers are not at hand. */
  plansToDescribe(settings: ValidationSettings): Plans {
    return new Plans(this, (type) => {
      try {
        return settings.ruleOf(type);
      } catch {
        return { check: () => undefined };
      }
    });
  }
}

/** Compiles each class on its first use. */
export class Plans {
  readonly #byPrototype = new WeakMap<object, Plan | null>();

  constructor(
    private readonly registry: Registry,
    private readonly resolve: RuleResolver,
  ) {}

  /** The plan for objects with this prototype; null when no class in its chain is registered. */
  find(prototype: object | null): Plan | null {
    if (prototype === null) return null;
    let plan = this.#byPrototype.get(prototype);
    if (plan === undefined) this.#byPrototype.set(prototype, (plan = this.#compile(prototype)));
    return plan;
  }

  /** `user` is what needs the class, for the error when it is not registered. */
  require(type: Class, user = 'ObjectValidator'): Plan {
    const plan = this.find(type.prototype as object);
    if (plan) return plan;
    throw new OptionsError(
      user,
      `${type.name} is not registered. Call validator.register(${type.name}, …).`,
    );
  }

  #compile(prototype: object): Plan | null {
    const all = [...this.registry.registrations];
    const own = lineage(prototype).flatMap((link) =>
      all.filter(({ type }) => type.prototype === link),
    );
    if (own.length === 0) return null;
    return compilePlan(
      prototype.constructor as Class,
      own.flatMap(({ fields }) => fields),
      this.resolve,
    );
  }
}

/** The prototype's ancestors, the oldest first, and then itself. */
function lineage(prototype: object | null): object[] {
  if (!prototype) return [];
  return [...lineage(Object.getPrototypeOf(prototype) as object | null), prototype];
}
