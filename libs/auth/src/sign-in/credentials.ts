import { Injectable, Logger } from '@nestjs/common';
import { errorCode } from '#core';
import { TooManyAttemptsError } from '../errors.js';
import { LoginFailedEvent } from '../events.js';
import { Password } from '../password/password.js';
import { passwordField } from '../session/session-fields.js';
import { SessionRecords } from '../session/session-records.js';
import { PasswordHistory } from '../tokens/password-history.js';
import type { User } from '../users/user.js';
import { Users } from '../users/users.js';
import { Announcer } from './announcer.js';
import { LoginThrottle } from './login-throttle.js';

const MAX_IDENTIFIER_LENGTH = 320;

export interface Verified {
  readonly user: User;
  /** The hash that matched, and the one it was upgraded to, which may yet be rolled back. */
  readonly hashes: readonly (string | null)[];
}

/** Checks an identifier and a password, under the throttle. */
@Injectable()
export class Credentials {
  constructor(
    private readonly users: Users,
    private readonly password: Password,
    private readonly throttle: LoginThrottle,
    private readonly sessions: SessionRecords,
    private readonly history: PasswordHistory,
    private readonly announcer: Announcer,
  ) {}

  /** Both come from a request body, so they may be anything. */
  async verify(
    identifier: unknown,
    password: unknown,
    address: string | undefined,
  ): Promise<Verified | undefined> {
    const plain = typeof password === 'string' ? password : '';
    this.password.assertAcceptable(plain);
    const name = isPlausible(identifier) ? identifier : '';
    let found: User | undefined;
    const fail = (reason: LoginFailedEvent['reason']): Promise<void> =>
      this.announcer.announce('login-failed', new LoginFailedEvent(reason, found?.id, address));

    const user = await this.throttle
      .guard(address, async (attempt) => {
        found = name ? await this.users.byIdentifier(name) : undefined;
        // The stored identifier, so that all spellings which find this user share one count.
        await attempt.countAgainstAccount(found?.identifier ?? name);
        const matches = await this.password.verify(found?.passwordHash, plain);
        return matches && plain !== '' ? found : undefined;
      })
      .catch(async (error: unknown) => {
        if (error instanceof TooManyAttemptsError) await fail('throttled');
        throw error;
      });
    if (user) return { user, hashes: [user.passwordHash, ...(await this.#upgrade(user, plain))] };
    await fail(found ? 'wrong-password' : 'unknown-user');
    return undefined;
  }

  async #upgrade({ id, passwordHash: old }: User, plain: string): Promise<string[]> {
    const provider = await this.users.provider();
    if (!old || !provider.updatePasswordHash || !this.password.needsRehash(old)) return [];
    const hash = await this.password.rehash(old, plain);
    try {
      // The password is the same, so the user's other sessions and tokens must outlive its new hash.
      for (const { key, data } of await this.sessions.list(id)) {
        if (data[passwordField(old)] === undefined) continue;
        await this.sessions.amend(key, { set: { [passwordField(hash)]: '1' } });
      }
      await this.history.noteUpgrade(id, old, hash);
      // A password that was changed meanwhile must not be put back.
      const { passwordHash: stored = old }: Partial<User> = (await this.users.byId(id)) ?? {};
      if (stored === old) await provider.updatePasswordHash(id, hash);
    } catch (error) {
      // Without its message, in which a database client may quote the hash.
      const reason = errorCode(error) ?? (error as Error | undefined)?.name ?? 'unknown error';
      new Logger('Authenticator').warn(`The hash of user ${id} was not upgraded (${reason}).`);
    }
    return [hash];
  }
}

function isPlausible(identifier: unknown): identifier is string {
  return (
    typeof identifier === 'string' &&
    identifier.length <= MAX_IDENTIFIER_LENGTH &&
    !/[\0\p{Surrogate}]/u.test(identifier)
  );
}
