import { Injectable } from '@nestjs/common';
import { Clock } from 'nestjs-rookery/core';
import { SecondFactorRequiredError, type SecondFactorMethod } from '../errors.js';
import type { Visit } from './visit.js';
import { Visits } from './visits.js';

/** What the gate asks, in an app that has second factors. */
export interface SecondStep {
  /** How long a visitor has for the step. */
  readonly timeoutMs: number;
  /** Empty for a user who needs no second step. */
  methodsOf(userId: string): Promise<SecondFactorMethod[]>;
  /** Uses the code up, or throws. */
  spendCode(userId: string, code: unknown): Promise<void>;
}

/** Every way to a session or a token leads through here, so that none can skip a second factor. */
@Injectable()
export class SignInGate {
  /** Set by the second-factor folder when the app configures a factor. */
  step: SecondStep | undefined;
  /** By the request's session, which its GraphQL fields share. */
  readonly #passed = new WeakMap<object, Set<string>>();

  constructor(
    private readonly visits: Visits,
    private readonly clock: Clock,
  ) {}

  /** Notes that the running request has shown all that this user must show. */
  pass(userId: string): void {
    const session = this.visits.current()?.session;
    if (session) this.#passed.set(session, (this.#passed.get(session) ?? new Set()).add(userId));
  }

  /** After a first factor: the methods of which one is still due. A wrong `code` throws. */
  async due(userId: string, code?: unknown): Promise<SecondFactorMethod[]> {
    if (this.#hasPassed(this.visits.current(), userId)) return [];
    const methods = (await this.step?.methodsOf(userId)) ?? [];
    if (methods.length > 0) {
      if (code === undefined || code === null || code === '') return methods;
      await this.step?.spendCode(userId, code);
    }
    this.pass(userId);
    return [];
  }

  /**
   * Call it before issuing a token. In a request, a user with a second factor gets one only if they
   * are the caller or have just passed the step. `signedInAt` is when they last signed in, if that
   * is known: a token must not make an old sign-in look recent.
   */
  async admit(userId: string): Promise<{ signedInAt: number | undefined }> {
    const visit = this.visits.current();
    if (visit && !this.#hasPassed(visit, userId)) {
      if ((await visit.userId()) === userId) return { signedInAt: await visit.signedInAt() };
      const methods = await this.due(userId);
      if (methods.length > 0) throw new SecondFactorRequiredError(methods);
    }
    return { signedInAt: this.clock.now() };
  }

  #hasPassed(visit: Visit | undefined, userId: string): boolean {
    return visit !== undefined && this.#passed.get(visit.session)?.has(userId) === true;
  }
}
