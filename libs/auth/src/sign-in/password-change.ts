import { Injectable } from '@nestjs/common';
import { UnitOfWork } from 'nestjs-rookery/core';
import { AuthUsageError } from '../errors.js';
import { PasswordChangedEvent } from '../events.js';
import { Password } from '../password/password.js';
import { REMEMBERED } from '../session/session-fields.js';
import { UserSessions } from '../session/user-sessions.js';
import { PasswordHistory } from '../tokens/password-history.js';
import type { User } from '../users/user.js';
import { Users } from '../users/users.js';
import { Announcer } from './announcer.js';
import { CallerCheck } from './caller-check.js';
import { LoginThrottle } from './login-throttle.js';
import { nothingToRevoke } from './recheck.js';
import { Visits } from './visits.js';

/** Stores a new password, and ends whatever the old one had opened. */
@Injectable()
export class PasswordChange {
  constructor(
    private readonly users: Users,
    private readonly password: Password,
    private readonly visits: Visits,
    private readonly sessions: UserSessions,
    private readonly caller: CallerCheck,
    private readonly history: PasswordHistory,
    private readonly throttle: LoginThrottle,
    private readonly announcer: Announcer,
    private readonly unitOfWork: UnitOfWork,
  ) {}

  async apply(given: Pick<User, 'id'>, plain: string): Promise<void> {
    const provider = await this.users.provider();
    if (!provider.updatePasswordHash) {
      throw new AuthUsageError(
        'Authenticator.changePassword() needs updatePasswordHash(id, hash) on the UserProvider.',
      );
    }
    const hash = await this.password.hash(plain);
    const visit = this.visits.current();
    const isOwnSession = (await visit?.sessionUser())?.id === given.id;

    await this.unitOfWork.run(async () => {
      const user = await this.users.reload(given);
      const { id, identifier, passwordHash: old } = user;
      // A copy, since a provider may change the object that it has given.
      const recheck =
        visit && isOwnSession
          ? await this.caller.ofSession(visit, { ...user, id, passwordHash: old })
          : undefined;
      // Beforehand too, since no rollback reaches a provider that is outside the unit of work.
      await recheck?.(nothingToRevoke);
      await provider.updatePasswordHash?.(id, hash);
      if (visit) this.caller.noteOwnPassword(visit, hash);
      await this.history.noteChange(id);
      if (visit?.canSignIn && isOwnSession) {
        const remember = (await visit.session.read())?.data[REMEMBERED] !== undefined;
        const terms = { remember, signedInAt: await visit.signedInAt(), recheck };
        // With the old hash too, so that a rollback leaves the user signed in.
        await visit.signIn(await this.users.reload(given), [old, hash], terms);
      }
      // The new hash has ended the other sessions already. This erases what they held.
      this.unitOfWork.afterCommit(() => this.sessions.endAll(id, true));
      this.unitOfWork.afterCommit(() => this.throttle.forgive(identifier));
      this.unitOfWork.afterCommit(() =>
        this.announcer.announce('password-changed', new PasswordChangedEvent(id, visit?.address)),
      );
    });
  }
}
