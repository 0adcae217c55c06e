import { Injectable } from '@nestjs/common';
import { UnitOfWork, type Secret } from 'nestjs-rookery/core';
import type { SecondFactorMethod } from '../errors.js';
import { SessionSignIn } from '../sign-in/session-sign-in.js';
import { SignInGate } from '../sign-in/sign-in-gate.js';
import { Visits } from '../sign-in/visits.js';
import type { User } from '../users/user.js';
import { userIdOf } from '../users/users.js';
import { InvalidCodeError, NoSecondFactorError, SignInExpiredError } from './errors.js';
import { Factors } from './factors.js';
import { RecoveryCodes } from './recovery-codes.js';

/** A sign-in that waits for its second step. */
export interface PendingSecondFactor {
  readonly userId: string;
  readonly methods: readonly SecondFactorMethod[];
}

/** The second step of a sign-in, and recovery codes. `Totp` and `Passkeys` set the factors up. */
@Injectable()
export class SecondFactor<AppUser extends User = User> {
  /** @internal */
  constructor(
    private readonly factors: Factors,
    private readonly recoveryCodes: RecoveryCodes,
    private readonly signIn: SessionSignIn,
    private readonly gate: SignInGate,
    private readonly visits: Visits,
    private readonly unitOfWork: UnitOfWork,
  ) {}

  /** The sign-in that waits in this browser, if one does. Its user is not signed in. */
  async pending(): Promise<PendingSecondFactor | undefined> {
    const visit = this.visits.current();
    const waiting = visit && (await this.signIn.waiting(visit));
    return waiting && { userId: waiting.user.id, methods: await this.methodsOf(waiting.user) };
  }

  /** Finishes that sign-in with a TOTP or recovery code. Throws a 401 or a 429 otherwise. */
  async complete(code: string): Promise<AppUser> {
    const visit = this.visits.required('complete', SecondFactor.name);
    const waiting = await this.signIn.waiting(visit);
    if (!waiting) throw new SignInExpiredError();
    await this.factors.spendCode(waiting.user.id, code);
    await this.signIn.finish(visit, waiting.user, waiting.remember);
    return waiting.user as AppUser;
  }

  /** Uses up a code of a signed-in user, before a risky action. Throws a 400 or a 429 otherwise. */
  async verify(user: Pick<User, 'id'>, code: string): Promise<void> {
    if (await this.factors.trySpendCode(userIdOf(user.id), code)) return;
    throw new InvalidCodeError('invalid');
  }

  /** How the user can pass the second step. Empty if they need none. */
  async methodsOf(user: Pick<User, 'id'>): Promise<SecondFactorMethod[]> {
    return this.factors.methodsOf(userIdOf(user.id));
  }

  /** Lets the running request sign this user in, or issue their tokens, without the second step. */
  skip(user: Pick<User, 'id'>): void {
    this.gate.pass(userIdOf(user.id));
  }

  /** Replaces the user's recovery codes. Show them now; they cannot be had again. */
  async renewRecoveryCodes(user: Pick<User, 'id'>): Promise<Secret[]> {
    if (!(await this.factors.isDue(userIdOf(user.id)))) throw new NoSecondFactorError();
    return this.unitOfWork.run(async () => {
      await this.factors.changed(user.id, 'recovery-codes-renewed');
      return this.recoveryCodes.renew(user.id);
    });
  }

  /** How many of the user's recovery codes are unused. */
  countRecoveryCodes(user: Pick<User, 'id'>): Promise<number> {
    return this.recoveryCodes.count(user.id);
  }

  /** Removes the user's TOTP, passkeys and recovery codes: for support, or to delete the account. */
  async removeAll(user: Pick<User, 'id'>): Promise<void> {
    await this.factors.removeAll(userIdOf(user.id));
  }
}
