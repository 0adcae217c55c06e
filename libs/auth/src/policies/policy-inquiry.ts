import { isThenable } from '#core';
import { AccessDeniedError, AuthUsageError, UnauthenticatedError } from '../errors.js';
import type { User } from '../users/user.js';
import { ruleOf, type PolicyHooks, type PolicyRule } from './policy-rules.js';

/** Empty for an action that is about no record. */
type Given = readonly unknown[];

export interface Asker {
  user(): Promise<User | undefined> | User | undefined;
  refused(action: string, user: User | undefined, isHidden: boolean): void;
}

/** One user's questions to one policy. */
export class PolicyInquiry {
  readonly #policy: PolicyHooks;

  constructor(
    policy: object,
    private readonly asker: Asker,
  ) {
    this.#policy = policy as PolicyHooks;
  }

  async can(action: string, given: Given): Promise<boolean> {
    const rule = this.#ruleFor(action, given);
    if (isMissing(given)) return false;
    return this.#allows(rule, action, await this.asker.user(), given[0]);
  }

  async filter<T>(action: string, records: Iterable<T>): Promise<T[]> {
    const rule = ruleOf(this.#policy, action);
    const user = await this.asker.user();
    const allowed: T[] = [];
    // In turn, so that a rule which asks the database does not take the whole pool.
    for (const record of records) {
      if (isMissing([record])) continue;
      if (await this.#allows(rule, action, user, record)) allowed.push(record);
    }
    return allowed;
  }

  async authorize(action: string, given: Given): Promise<unknown> {
    const rule = this.#ruleFor(action, given);
    const [policy, user, record] = [this.#policy, await this.asker.user(), given[0]];
    // Ahead of the 404, or a guest could tell which records exist.
    if (!user && !rule.allowsGuests) throw new UnauthenticatedError();
    if (isMissing(given)) throw policy.notFound();
    if (await this.#allows(rule, action, user, record)) return record;

    const mayHide = given.length > 0 && policy.hides !== undefined;
    const isHidden = mayHide && (!user || Boolean(await policy.hides?.(user, record)));
    this.asker.refused(action, user, isHidden);
    if (isHidden) throw policy.notFound();
    throw user ? new AccessDeniedError() : new UnauthenticatedError();
  }

  async #allows(rule: PolicyRule, action: string, user: User | undefined, record: unknown) {
    if (!user && !rule.allowsGuests) return false;
    const overruling = user && (await this.#policy.before?.(user, action));
    return (overruling ?? (await rule.ask(user, record))) === true;
  }

  #ruleFor(action: string, given: Given): PolicyRule {
    const rule = ruleOf(this.#policy, action);
    const name = `${this.#policy.constructor.name}.${action}`;
    if (rule.takesRecord && given.length === 0) {
      throw new AuthUsageError(`${name} is about a record. Pass the record after the action.`);
    }
    if (isThenable(given[0])) {
      throw new AuthUsageError(`${name} was given a promise. Put await before the record.`);
    }
    return rule;
  }
}

function isMissing(given: Given): boolean {
  return given.length > 0 && (given[0] === null || given[0] === undefined);
}
