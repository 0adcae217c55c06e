import { Injectable } from '@nestjs/common';
import { Runtime } from '#core';
import { SecondFactorRequiredError, type SecondFactorMethod } from '../errors.js';
import type { Recheck, Revoke } from './recheck.js';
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

export interface GateAnswer {
  /** The methods of which one is still due. */
  readonly methods: SecondFactorMethod[];
  /** Present when the user was let in only because they had no factor. */
  readonly recheck?: Recheck;
}

/** Why a request may sign a user in. Having no factor can end while the request runs. */
type Clearance = 'passed' | 'no-factor';

/** Every way to a session or a token leads through here, so that none can skip a second factor. */
@Injectable()
export class SignInGate {
  /** Set by the second-factor folder when the app configures a factor. */
  step: SecondStep | undefined;
  /** By the request's session, which its GraphQL fields share. */
  readonly #clearances = new WeakMap<object, Map<string, Clearance>>();

  constructor(
    private readonly visits: Visits,
    private readonly runtime: Runtime,
  ) {}

  /** Notes that the running request has shown all that this user must show. */
  pass(userId: string): void {
    this.#clear(userId, 'passed');
  }

  /** A request that signs a user in and then gives them a factor is not asked for that factor. */
  noteEnrolment(userId: string): void {
    if (this.#clearanceOf(userId)) this.pass(userId);
  }

  /** Call it after a first factor. A wrong `code` throws. */
  async ask(userId: string, code?: unknown): Promise<GateAnswer> {
    const methods = await this.#due(userId);
    if (methods.length > 0) {
      if (code === undefined || code === null || code === '') return { methods };
      await this.step?.spendCode(userId, code);
      this.pass(userId);
    } else if (this.step && this.#clearanceOf(userId) !== 'passed') {
      this.#clear(userId, 'no-factor');
      return { methods, recheck: (revoke) => this.#recheck(userId, revoke) };
    } else this.pass(userId);
    return { methods: [] };
  }

  /**
   * Call it before issuing a token. In a request, a user with a second factor gets one only if they
   * are the caller or have just passed the step. `signedInAt` is when they last signed in, if that
   * is known: a token must not make an old sign-in look recent.
   */
  async admit(userId: string): Promise<{ signedInAt: number | undefined; recheck?: Recheck }> {
    const visit = this.visits.current();
    if (!visit) return { signedInAt: this.runtime.clock.now() };
    if (!this.#clearanceOf(userId) && (await visit.userId()) === userId)
      return { signedInAt: await visit.signedInAt() };
    const { methods, recheck } = await this.ask(userId);
    if (methods.length > 0) throw new SecondFactorRequiredError(methods);
    return { signedInAt: this.runtime.clock.now(), recheck };
  }

  /**
   * An enrolment stores the factor and then ends the stored sign-ins. A login stores its sign-in and
   * then looks for a factor. However the two overlap, one of them sees what the other has stored.
   */
  async #recheck(userId: string, revoke: Revoke): Promise<void> {
    try {
      const methods = await this.#due(userId);
      if (methods.length > 0) throw new SecondFactorRequiredError(methods);
    } catch (error) {
      // Should this fail, nobody has been given the id or the token that is left behind.
      await revoke().catch(() => undefined);
      throw error;
    }
    if (!this.runtime.unitOfWork.isActive) return;
    // A transaction may read from a snapshot that is older than the factor.
    this.runtime.unit?.root.afterEnd(async () => {
      let isCleared = false;
      try {
        isCleared = (await this.#due(userId)).length === 0;
      } finally {
        if (!isCleared) await revoke();
      }
    });
  }

  async #due(userId: string): Promise<SecondFactorMethod[]> {
    return this.step && this.#clearanceOf(userId) !== 'passed' ? this.step.methodsOf(userId) : [];
  }

  #clearanceOf(userId: string): Clearance | undefined {
    const session = this.visits.current()?.session;
    return session && this.#clearances.get(session)?.get(userId);
  }

  #clear(userId: string, clearance: Clearance): void {
    const session = this.visits.current()?.session;
    if (!session) return;
    const byUser = this.#clearances.get(session) ?? new Map<string, Clearance>();
    this.#clearances.set(session, byUser.set(userId, clearance));
  }
}
