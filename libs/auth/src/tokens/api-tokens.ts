import { Injectable } from '@nestjs/common';
import { Clock, type Duration, type Secret } from 'nestjs-rookery/core';
import { OptionReader } from '#core';
import type { StoredToken } from '../drivers/stores.js';
import { isOpaqueToken } from '../opaque-token.js';
import { SignInGate } from '../sign-in/sign-in-gate.js';
import { AccessWatch } from '../transports/access-watch.js';
import type { User } from '../users/user.js';
import { userIdOf } from '../users/users.js';
import { ApiToken } from './api-token.js';
import { LIFETIME_RANGE, TokenRecords } from './token-records.js';

export interface ApiTokenOptions {
  /** For people, such as `Deploy script`. Default: empty. */
  name?: string;
  /** What `TokenGuard` lets it do; `'*'` is everything. Default: none. */
  abilities?: readonly string[];
  /** Default: `'90d'`. */
  expiresIn?: Duration | 'never';
}

const PURPOSE = 'api';
/** Lets a secret scanner know a leaked token, and names its format. */
const PREFIX = 'rky1_';
const DEFAULT_LIFETIME_MS = 90 * 86_400_000;
const TOUCH_INTERVAL_MS = 60_000;

/** Bearer tokens for programs that act for a user. Only their hashes are stored. */
@Injectable()
export class ApiTokens {
  /** @internal */
  constructor(
    private readonly records: TokenRecords,
    private readonly clock: Clock,
    private readonly watch: AccessWatch,
    private readonly gate: SignInGate,
  ) {}

  /** Show `secret.reveal()` to the user now; it cannot be had again. */
  async issue(
    user: Pick<User, 'id'>,
    options: ApiTokenOptions = {},
  ): Promise<{ secret: Secret; token: ApiToken }> {
    const read = new OptionReader('ApiTokens.issue', options, ['name', 'abilities', 'expiresIn']);
    const expires = options.expiresIn !== 'never';
    if (this.gate.step) await this.gate.admit(userIdOf(user.id));
    const { secret, token } = await this.records.create({
      userId: user.id,
      purpose: PURPOSE,
      prefix: PREFIX,
      data: { name: read.string('name') ?? '', abilities: read.strings('abilities') ?? [] },
      lifetimeMs: expires
        ? (read.period('expiresIn', LIFETIME_RANGE) ?? DEFAULT_LIFETIME_MS)
        : undefined,
    });
    return { secret, token: describe(token) };
  }

  /** The token behind a secret, unless it has expired or was revoked. It counts as a use. */
  async verify(secret: string | Secret): Promise<ApiToken | undefined> {
    const token = await this.records.findBySecret(PURPOSE, secret, PREFIX);
    if (!token) return undefined;
    const { lastUsedAt = -Infinity } = token;
    if (this.clock.now() - lastUsedAt >= TOUCH_INTERVAL_MS) await this.records.touch(token);
    return describe(token);
  }

  /** The newest first. */
  async list(userId: string): Promise<ApiToken[]> {
    const tokens = await this.records.list(userId, PURPOSE);
    return tokens.sort((a, b) => b.createdAt - a.createdAt).map(describe);
  }

  /** False when this user has no token with that id. */
  async revoke(userId: string, tokenId: string): Promise<boolean> {
    const token = isOpaqueToken(tokenId) ? await this.records.find(PURPOSE, tokenId) : undefined;
    if (token?.userId !== userIdOf(userId) || !(await this.records.remove(token))) return false;
    await this.watch.recheck(userId);
    return true;
  }

  /** Ends every API token of a user. */
  async revokeAll(userId: string): Promise<void> {
    await this.records.removeAll(userId, PURPOSE);
    await this.watch.recheck(userId);
  }
}

function describe(token: StoredToken): ApiToken {
  const { name, abilities } = JSON.parse(token.data) as Pick<ApiToken, 'name' | 'abilities'>;
  const date = (ms: number | undefined) => (ms === undefined ? undefined : new Date(ms));
  return new ApiToken({
    id: token.key,
    userId: token.userId,
    name,
    abilities,
    createdAt: new Date(token.createdAt),
    expiresAt: date(token.expiresAt),
    lastUsedAt: date(token.lastUsedAt),
  });
}
