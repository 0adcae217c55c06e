import { Injectable } from '@nestjs/common';
import { OptionReader } from '#core';
import { AuthUsageError } from '../errors.js';
import { nothingToRevoke } from '../sign-in/recheck.js';
import { Visits } from '../sign-in/visits.js';
import { PasswordHistory } from '../tokens/password-history.js';
import type { User } from '../users/user.js';
import { userIdOf, Users } from '../users/users.js';
import { JwtFeature } from './jwt-feature.js';
import { JwtGrants, type Admitted } from './jwt-grants.js';
import type { JwtClaims } from './jwt.options.js';
import { describeFamily, type TokenFamilyInfo } from './refresh/token-family-info.js';
import type { TokenPair } from './refresh/token-pair.js';
import type { TokenPairs } from './refresh/token-pairs.js';
import { readScopes } from './scopes.js';

export interface JwtIssueOptions {
  /** What `JwtGuard` lets the token do on routes that ask for scopes. Default: none. */
  scopes?: readonly string[];
}

export interface JwtAttemptOptions extends JwtIssueOptions {
  /** A TOTP or recovery code. Ignored if the user needs none. */
  code?: string;
}

/** Issues, refreshes and ends JWT sign-ins. Inject it as `JwtTokens<YourUser>`. */
@Injectable()
export class JwtTokens<AppUser extends User = User> {
  /** @internal */
  constructor(
    private readonly feature: JwtFeature,
    private readonly grants: JwtGrants,
    private readonly visits: Visits,
    private readonly users: Users,
    private readonly passwords: PasswordHistory,
  ) {}

  /** Checks a password and a second factor as `Authenticator.attemptOrFail` does, and gives tokens. */
  async attemptOrFail(
    identifier: string,
    password: string,
    options: JwtAttemptOptions = {},
  ): Promise<TokenPair> {
    const scopes = readScopes(
      new OptionReader('JwtTokens.attemptOrFail', options, ['scopes', 'code']),
    );
    const pairs = await this.#pairs();
    return this.#issue(
      pairs,
      await this.grants.byPassword(identifier, password, options.code, scopes),
    );
  }

  /** Gives tokens to a stored user. Throws `SecondFactorRequiredError` if they have not passed theirs. */
  async issue(user: Pick<User, 'id'>, options: JwtIssueOptions = {}): Promise<TokenPair> {
    const scopes = readScopes(new OptionReader('JwtTokens.issue', options, ['scopes']));
    return this.#issue(await this.#pairs(), await this.grants.byApp(user, scopes));
  }

  /** Like `issue`, with no refresh token. Nothing is stored, so no logout can end it. */
  async issueAccessToken(user: Pick<User, 'id'>, options: JwtIssueOptions = {}): Promise<string> {
    const scopes = readScopes(new OptionReader('JwtTokens.issueAccessToken', options, ['scopes']));
    const { issuer } = await this.feature.load();
    if (!issuer) throw isOff('issue');
    const admitted = await this.grants.byApp(user, scopes);
    const token = await issuer.sign(admitted.user, admitted.grant);
    await admitted.recheck?.(nothingToRevoke);
    await this.grants.announce(admitted);
    return token;
  }

  /** Uses a refresh token up, and gives the next pair. Throws `InvalidRefreshTokenError`, a 401. */
  async refresh(refreshToken: unknown): Promise<TokenPair> {
    const pair = await (await this.#pairs()).refresh(refreshToken);
    this.grants.forbidStoring();
    return pair;
  }

  /** Signs out the client that holds this refresh token. False if there is nothing to end. */
  async revoke(refreshToken: unknown): Promise<boolean> {
    return (await this.#pairs()).revoke(refreshToken);
  }

  /** Checks an access token as `JwtGuard` does, where no guard runs. */
  async verify(accessToken: string): Promise<{ user: AppUser; claims: JwtClaims } | undefined> {
    const { accessTokens } = await this.feature.load();
    const verified =
      typeof accessToken === 'string' ? await accessTokens.verify(accessToken) : undefined;
    const user = (await verified?.findUser(undefined)) as AppUser | undefined;
    return verified && user && { user, claims: verified.claims };
  }

  /** The claims of the token that `JwtGuard` accepted for this request, if it did. */
  getClaims(): JwtClaims | undefined {
    return this.visits.current()?.identity?.claims;
  }

  /** Where a user is signed in with a refresh token, the most recently refreshed first. */
  async list(userId: string): Promise<TokenFamilyInfo[]> {
    const { families } = await this.#pairs();
    const user = await this.users.byId(userIdOf(userId));
    const listed: TokenFamilyInfo[] = [];
    for (const family of user ? await families.list(userId) : []) {
      if (user && (await this.passwords.fits(user, family.data.password)))
        listed.push(describeFamily(family, this.getClaims()?.sid));
    }
    return listed.sort((a, b) => b.refreshedAt.getTime() - a.refreshedAt.getTime());
  }

  /** Ends a sign-in from `list`. False when this user has none with that id. */
  async end(userId: string, familyId: string): Promise<boolean> {
    const { families } = await this.#pairs();
    const family = await families.find(familyId);
    return family?.userId === userIdOf(userId) && families.end(family);
  }

  /** Ends all of a user's JWT sign-ins, or all but that of the running request. */
  async endAll(userId: string, options: { exceptCurrent?: boolean } = {}): Promise<void> {
    const { families } = await this.#pairs();
    const kept = options.exceptCurrent ? this.getClaims()?.sid : undefined;
    await families.endAll(userIdOf(userId), kept);
  }

  async #issue(pairs: TokenPairs, admitted: Admitted): Promise<TokenPair> {
    const pair = await pairs.issue(admitted.user, admitted.grant, admitted.recheck);
    await this.grants.announce(admitted);
    return pair;
  }

  async #pairs(): Promise<TokenPairs> {
    const { issuer, pairs } = await this.feature.load();
    if (pairs) return pairs;
    throw isOff(issuer ? 'refresh' : 'issue');
  }
}

function isOff(option: 'issue' | 'refresh'): AuthUsageError {
  const instead = option === 'refresh' ? ', or call issueAccessToken()' : '';
  return new AuthUsageError(
    `This call cannot work with 'jwt.${option}: false'. Remove that${instead}.`,
  );
}
