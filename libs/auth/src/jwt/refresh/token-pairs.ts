import type { Runtime } from '#core';
import { LogoutEvent } from '../../events.js';
import type { Announcer } from '../../sign-in/announcer.js';
import type { Recheck } from '../../sign-in/recheck.js';
import type { Visits } from '../../sign-in/visits.js';
import type { PasswordHistory } from '../../tokens/password-history.js';
import type { User } from '../../users/user.js';
import type { Users } from '../../users/users.js';
import type { OwnIssuer } from '../access/own-issuer.js';
import { InvalidRefreshTokenError } from '../errors.js';
import { RefreshTokenReusedEvent, TokensRefreshedEvent } from '../events.js';
import type { Grant } from '../grant.js';
import { RefreshToken } from './refresh-token.js';
import type { Family, TokenFamilies } from './token-families.js';
import type { TokenPair } from './token-pair.js';

/** No family lasts longer, so neither does a token that can end one. */
const MAX_FAMILY_AGE_MS = 365 * 86_400_000;

export interface TokenPairServices {
  readonly runtime: Runtime;
  readonly users: Users;
  readonly visits: Visits;
  readonly passwords: PasswordHistory;
  readonly announcer: Announcer;
}

/** Issues, refreshes and revokes pairs of an access token and a refresh token. */
export class TokenPairs {
  constructor(
    readonly families: TokenFamilies,
    private readonly issuer: OwnIssuer,
    private readonly services: TokenPairServices,
  ) {}

  async issue(user: User, grant: Grant, recheck?: Recheck): Promise<TokenPair> {
    const userAgent = this.services.visits.current()?.userAgent;
    const contents = { ...grant, userAgent, address: this.#address };
    const { family, token } = this.families.create(user.id, contents);
    const accessToken = await this.issuer.sign(user, grant, family);
    await this.families.add(family);
    await recheck?.(() => this.families.end(family));
    return { accessToken, refreshToken: token.reveal() };
  }

  async refresh(given: unknown): Promise<TokenPair> {
    const { users, passwords, announcer } = this.services;
    const token = RefreshToken.parse(given);
    const family = token && (await this.families.findByToken(token));
    const user = family && (await users.byId(family.userId));
    if (!token || !family || !user || !(await passwords.fits(user, family.data.password)))
      throw new InvalidRefreshTokenError();

    // Signed first, so that a failure of the app's `claims` does not use the token up.
    const accessToken = await this.issuer.sign(user, family.data, family);
    const next = await this.families.rotate(family, token);
    if (next === 'reused') await this.#endAsStolen(family);
    if (!(next instanceof RefreshToken)) throw new InvalidRefreshTokenError();
    const event = new TokensRefreshedEvent(user.id, family.key, this.#address);
    await announcer.announce('tokens-refreshed', event);
    return { accessToken, refreshToken: next.reveal() };
  }

  async revoke(given: unknown): Promise<boolean> {
    const token = RefreshToken.parse(given);
    const family = token && (await this.families.findByToken(token));
    if (!family || !(await this.families.end(family))) return false;
    await this.services.announcer.announce('logout', new LogoutEvent(family.userId, this.#address));
    return true;
  }

  /** Gives the user whose family it has ended. An expired token counts: its client still means it. */
  async endByAccessToken(token: string): Promise<string | undefined> {
    const family = await this.#familyOf(token);
    return family && (await this.families.end(family)) ? family.userId : undefined;
  }

  async endOthers(userId: string, keptAccessToken: string | undefined): Promise<void> {
    const kept = keptAccessToken ? await this.#familyOf(keptAccessToken) : undefined;
    await this.families.endAll(userId, kept?.key);
  }

  async #familyOf(accessToken: string): Promise<Pick<Family, 'key' | 'userId'> | undefined> {
    const claims = await this.issuer.read(accessToken, MAX_FAMILY_AGE_MS).catch(() => undefined);
    return typeof claims?.sid === 'string' ? { key: claims.sid, userId: claims.sub } : undefined;
  }

  // Outside the unit of work, which the 401 rolls back, with the mail that a listener has queued.
  #endAsStolen(family: Family): Promise<void> {
    const { runtime, announcer } = this.services;
    return runtime.unitOfWork.outside(async () => {
      if (!(await this.families.end(family))) return;
      const event = new RefreshTokenReusedEvent(family.userId, family.key, this.#address);
      await announcer.announce('refresh-token-reused', event);
    });
  }

  get #address(): string | undefined {
    return this.services.visits.current()?.address;
  }
}
