import { Injectable } from '@nestjs/common';
import { AuthSettings } from '../auth.settings.js';
import { UnauthenticatedError } from '../errors.js';
import { JwtFeature } from '../jwt/jwt-feature.js';
import type { JwtClaims } from '../jwt/jwt.options.js';
import { fitsPassword } from '../session/session-fields.js';
import { SessionRecords } from '../session/session-records.js';
import { PasswordHistory } from '../tokens/password-history.js';
import type { User } from '../users/user.js';
import type { Recheck } from './recheck.js';
import type { Visit } from './visit.js';

/**
 * Keeps a sign-in that is ended during a request from living on in a new one. The new one is stored
 * and then the old one is looked up. `endAll` deletes and then lists again. However the two overlap,
 * one of them sees what the other has done.
 */
@Injectable()
export class CallerCheck {
  /** The password hashes that a request has stored itself, by its session. */
  readonly #ownHashes = new WeakMap<object, Set<User['passwordHash']>>();

  constructor(
    private readonly sessions: SessionRecords,
    private readonly jwt: JwtFeature,
    private readonly passwords: PasswordHistory,
    private readonly settings: AuthSettings,
  ) {}

  noteOwnPassword({ session }: Visit, hash: string): void {
    this.#ownHashes.set(session, new Set(this.#ownHashes.get(session)).add(hash));
  }

  /** For the session or JWT that names the caller. `user` is the caller, as stored now. */
  async ofIdentity(visit: Visit, user: User): Promise<Recheck | undefined> {
    const { claims, token, isGiven } = visit.identity ?? {};
    if (claims) return recheckBy(() => this.#isTokenLive(visit, claims, user));
    return token || isGiven ? undefined : this.ofSession(visit, user);
  }

  async ofSession(visit: Visit, user: User): Promise<Recheck> {
    const key = (await visit.session.read())?.key;
    return recheckBy(async () => {
      const session = key === undefined ? undefined : await this.sessions.find(key);
      if (session?.userId !== user.id) return false;
      return this.#hasOwnPassword(visit, user) || fitsPassword(session, user);
    });
  }

  async #isTokenLive(visit: Visit, { iss, sid, pwm }: JwtClaims, user: User): Promise<boolean> {
    if (iss !== this.settings.jwt?.own?.issuer) return true;
    const families = this.jwt.parts?.pairs?.families;
    if (typeof sid === 'string' && (await families?.wasEndedElsewhere(sid))) return false;
    return this.#hasOwnPassword(visit, user) || this.passwords.fits(user, String(pwm));
  }

  #hasOwnPassword({ session }: Visit, { passwordHash }: User): boolean {
    return this.#ownHashes.get(session)?.has(passwordHash) === true;
  }
}

function recheckBy(isLive: () => Promise<boolean>): Recheck {
  return async (revoke) => {
    try {
      if (!(await isLive())) throw new UnauthenticatedError();
    } catch (error) {
      // Should this fail, nobody has been given the id or the token that is left behind.
      await revoke().catch(() => undefined);
      throw error;
    }
  };
}
