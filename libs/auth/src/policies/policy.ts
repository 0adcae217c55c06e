import { Inject } from '@nestjs/common';
import { ModuleRef } from '@nestjs/core';
import { findProvider, missingModule } from '#core';
import { AuthUsageError } from '../errors.js';
import type { User } from '../users/user.js';
import { MissingRecordError } from './errors.js';
import { PolicyGate } from './policy-gate.js';
import { POLICY } from './policy-rules.js';
import type {
  GeneralAction,
  PolicyAction,
  PolicyAnswer,
  PolicyChecks,
  RecordOf,
} from './policy.types.js';

/**
 * Says who may do what to one kind of record. Each public method `(user, record) => boolean` of a
 * subclass is a rule, and its name is the action. Provide the subclass like any service.
 */
@Reflect.metadata(POLICY, true)
export abstract class Policy<Subject = unknown, AppUser extends User = User> {
  // A property, so that a subclass's constructor need not know of it.
  @Inject(ModuleRef) private readonly policyModule?: ModuleRef;
  #gate: PolicyGate | undefined;

  /** Loads the record for `@Authorize()`. The id is the client's, and may be any text. */
  find?(id: string): Subject | null | undefined | Promise<Subject | null | undefined>;

  /** Asked ahead of every rule, for a signed-in user. `true` or `false` overrules the rule. */
  protected before?(
    user: AppUser,
    action: string,
  ): boolean | undefined | Promise<boolean | undefined>;

  /** Asked after a refusal. `true` answers 404, as for a missing record, in place of 403. */
  protected hides?(user: AppUser, record: Subject): PolicyAnswer;

  /** The error for a record that is missing, and for one that is hidden. */
  protected notFound(): Error {
    return new MissingRecordError();
  }

  /** Whether the current user may do it. A record that is null or undefined gives false. */
  can(action: GeneralAction<this>): Promise<boolean>;
  can<Action extends PolicyAction<this>>(
    action: Action,
    record: RecordOf<this[Action], Subject> | null | undefined,
  ): Promise<boolean>;
  async can(action: string, ...record: unknown[]): Promise<boolean> {
    return this.#findGate().checks(this).can(action, record);
  }

  /** Gives the record back if the current user may do it. Otherwise it throws a 401, 403 or 404. */
  authorize(action: GeneralAction<this>): Promise<void>;
  authorize<Action extends PolicyAction<this>, Given extends RecordOf<this[Action], Subject>>(
    action: Action,
    record: Given | null | undefined,
  ): Promise<Given>;
  async authorize(action: string, ...record: unknown[]): Promise<unknown> {
    return this.#findGate().checks(this).authorize(action, record);
  }

  /** The records to which the current user may do it, in their order. */
  async filter<Action extends PolicyAction<this>, Given extends RecordOf<this[Action], Subject>>(
    action: Action,
    records: Iterable<Given>,
  ): Promise<Given[]> {
    return this.#findGate().checks(this).filter(action, records);
  }

  /** The same questions for another user, or with null or undefined for a guest. */
  for(user: AppUser | null | undefined): PolicyChecks<this, Subject> {
    const checks = this.#findGate().checks(this, { user: user ?? undefined });
    return {
      can: (action: string, ...record: unknown[]) => checks.can(action, record),
      authorize: (action: string, ...record: unknown[]) =>
        checks.authorize(action, record) as Promise<never>,
      filter: (action, records) => checks.filter(action, records),
    };
  }

  #findGate(): PolicyGate {
    this.#gate ??= this.policyModule && findProvider(this.policyModule, PolicyGate);
    if (this.#gate) return this.#gate;
    const { name } = this.constructor;
    throw new AuthUsageError(
      this.policyModule
        ? missingModule(name, 'AuthModule')
        : `${name} was not built by Nest. List it under a module's providers, and inject it.`,
    );
  }
}
