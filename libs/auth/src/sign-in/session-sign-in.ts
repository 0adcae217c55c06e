import { Injectable } from '@nestjs/common';
import { Clock } from 'nestjs-rookery/core';
import { SecondFactorRequiredError, type SecondFactorMethod } from '../errors.js';
import { LoginEvent, SecondFactorRequiredEvent } from '../events.js';
import { fitsPassword, pendingSignIn } from '../session/session-fields.js';
import type { User } from '../users/user.js';
import { Announcer } from './announcer.js';
import type { Verified } from './credentials.js';
import { SignInGate } from './sign-in-gate.js';
import type { Visit } from './visit.js';

/** Turns a first factor into a session, or into the wait for a second one. */
@Injectable()
export class SessionSignIn {
  constructor(
    private readonly gate: SignInGate,
    private readonly announcer: Announcer,
    private readonly clock: Clock,
  ) {}

  /** Throws `SecondFactorRequiredError` if a second step is due. The visitor is then a guest. */
  async begin(
    visit: Visit,
    verified: Verified,
    options: { remember?: boolean; code?: unknown },
  ): Promise<void> {
    const { user, hashes } = verified;
    const remember = options.remember === true;
    const methods = await this.#signInIfCleared(visit, verified, remember, options.code);
    if (methods.length === 0)
      return this.announcer.announce('login', new LoginEvent(user.id, remember, visit.address));
    const until = this.clock.now() + (this.gate.step?.timeoutMs ?? 0);
    await visit.awaitSecondStep({ userId: user.id, remember, until }, hashes);
    const event = new SecondFactorRequiredEvent(user.id, visit.address);
    await this.announcer.announce('second-factor-required', event);
    throw new SecondFactorRequiredError(methods);
  }

  /** Who has passed the first step in this browser, in time and with their present password. */
  async waiting(visit: Visit): Promise<{ user: User; remember: boolean } | undefined> {
    const session = await visit.session.read();
    const pending = session && pendingSignIn(session);
    if (!pending || pending.until <= this.clock.now()) return undefined;
    const user = await visit.findUser(pending.userId);
    return user && fitsPassword(session, user) ? { user, remember: pending.remember } : undefined;
  }

  /** For a user who has shown all their factors. */
  finish(visit: Visit, user: User, remember: boolean | undefined): Promise<void> {
    this.gate.pass(user.id);
    return this.begin(visit, { user, hashes: [user.passwordHash] }, { remember });
  }

  /** Gives the methods of which one is due instead. */
  async #signInIfCleared(
    visit: Visit,
    { user, hashes }: Verified,
    remember: boolean,
    code: unknown,
  ): Promise<readonly SecondFactorMethod[]> {
    const { methods, recheck } = await this.gate.ask(user.id, code);
    if (methods.length > 0) return methods;
    try {
      await visit.signIn(user, hashes, { remember, signedInAt: this.clock.now(), recheck });
      return [];
    } catch (error) {
      if (error instanceof SecondFactorRequiredError) return error.methods;
      throw error;
    }
  }
}
