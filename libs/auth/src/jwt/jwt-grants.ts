import { Injectable } from '@nestjs/common';
import { RequestContext } from 'nestjs-rookery/core';
import { isHeadWritten } from '#core';
import { InvalidCredentialsError, SecondFactorRequiredError } from '../errors.js';
import { LoginEvent } from '../events.js';
import { Announcer } from '../sign-in/announcer.js';
import { CallerCheck } from '../sign-in/caller-check.js';
import { Credentials, type Verified } from '../sign-in/credentials.js';
import type { Recheck } from '../sign-in/recheck.js';
import { SignInGate } from '../sign-in/sign-in-gate.js';
import { Visits } from '../sign-in/visits.js';
import { PasswordHistory, passwordMark } from '../tokens/password-history.js';
import type { User } from '../users/user.js';
import { Users } from '../users/users.js';
import type { Grant } from './grant.js';

export interface Admitted {
  readonly user: User;
  readonly grant: Grant;
  /** False if the user is the caller, who only exchanges one credential for another. */
  readonly isLogin: boolean;
  readonly recheck: Recheck | undefined;
}

/** Decides who gets a new token. Both ways lead through the gate for second factors. */
@Injectable()
export class JwtGrants {
  constructor(
    private readonly credentials: Credentials,
    private readonly gate: SignInGate,
    private readonly caller: CallerCheck,
    private readonly users: Users,
    private readonly passwords: PasswordHistory,
    private readonly visits: Visits,
    private readonly announcer: Announcer,
    private readonly context: RequestContext,
  ) {}

  async byPassword(identifier: string, password: string, code: unknown, scopes: string[]) {
    const verified = await this.credentials.verify(
      identifier,
      password,
      this.visits.current()?.address,
    );
    const user = verified && (await this.users.byId(verified.user.id));
    // The password may have been changed while it was being checked.
    if (!user || !(await this.#hasSamePassword(user, verified)))
      throw new InvalidCredentialsError();
    const { methods, recheck } = await this.gate.ask(user.id, code);
    if (methods.length > 0) throw new SecondFactorRequiredError(methods);
    return { ...(await this.#admit(user, scopes)), isLogin: true, recheck };
  }

  async byApp(given: Pick<User, 'id'>, scopes: string[]): Promise<Admitted> {
    const user = await this.users.reload(given);
    const visit = this.visits.current();
    const isCaller = visit !== undefined && (await visit.userId()) === user.id;
    const admitted = await this.#admit(user, scopes);
    const recheckCaller = isCaller ? await this.caller.ofIdentity(visit, user) : undefined;
    const recheck: Recheck = async (revoke) => {
      await admitted.recheck?.(revoke);
      await recheckCaller?.(revoke);
    };
    return { ...admitted, isLogin: !isCaller, recheck };
  }

  /** Call it once the tokens exist. */
  async announce({ user, isLogin }: Admitted): Promise<void> {
    this.forbidStoring();
    if (!isLogin) return;
    const event = new LoginEvent(user.id, false, this.visits.current()?.address);
    await this.announcer.announce('login', event);
  }

  /** No cache may keep a response that carries tokens. */
  forbidStoring(): void {
    const response = this.context.http?.response;
    if (response && !isHeadWritten(response)) response.setHeader('Cache-Control', 'no-store');
  }

  async #hasSamePassword(user: User, { hashes, user: checked }: Verified): Promise<boolean> {
    if (hashes.includes(user.passwordHash)) return true;
    return this.passwords.fits(user, passwordMark(checked.passwordHash));
  }

  async #admit(user: User, scopes: string[]) {
    const { signedInAt, recheck } = await this.gate.admit(user.id);
    const grant = { password: passwordMark(user.passwordHash), scopes, signedInAt };
    return { user, grant, recheck };
  }
}
