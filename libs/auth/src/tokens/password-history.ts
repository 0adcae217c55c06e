import { Injectable, Logger } from '@nestjs/common';
import { UnitOfWork } from 'nestjs-rookery/core';
import { errorMessage } from '#core';
import type { StoredToken } from '../drivers/stores.js';
import { digest } from '../opaque-token.js';
import type { User } from '../users/user.js';
import { TokenRecords } from './token-records.js';

const CHANGED = 'password:changed';
const UPGRADED = 'password:upgraded';
const KEPT_FOR_MS = 365 * 86_400_000;

/** What a token holds of the password that its user had when it was issued. */
export function passwordMark(hash: string | null | undefined): string {
  return digest(JSON.stringify(hash ?? null));
}

/**
 * Tells whether a user's password has changed since a token was issued. The token's mark nearly
 * always says so. For the rest there are notes in the token store, which cannot list all of a
 * user's tokens to end or amend them.
 */
@Injectable()
export class PasswordHistory {
  constructor(
    private readonly records: TokenRecords,
    private readonly unitOfWork: UnitOfWork,
  ) {}

  /** For the tokens without a mark, which the first release issues. */
  noteChange(userId: string): Promise<void> {
    return this.#note(userId, CHANGED, {});
  }

  /** A stronger hash of the same password is no change. */
  noteUpgrade(userId: string, from: string, to: string): Promise<void> {
    return this.#note(userId, UPGRADED, { from: passwordMark(from), to: passwordMark(to) });
  }

  async isUnchanged(user: User, token: StoredToken, mark: string | undefined): Promise<boolean> {
    if (mark === undefined) {
      const changes = await this.records.list(user.id, CHANGED);
      return changes.every(({ createdAt }) => createdAt < token.createdAt);
    }
    return this.fits(user, mark);
  }

  /** Whether the user's password is the one that had this mark. A provider may leave the hash out. */
  async fits(user: Pick<User, 'id'> & Partial<User>, mark: string): Promise<boolean> {
    const current = passwordMark(user.passwordHash);
    if (mark === current || user.passwordHash === undefined) return true;
    const upgrades = (await this.records.list(user.id, UPGRADED)).map(
      ({ data }) => JSON.parse(data) as { from: string; to: string },
    );
    // The loop also reaches the marks that it adds.
    const same = new Set([mark]);
    for (const known of same) for (const { from, to } of upgrades) if (from === known) same.add(to);
    return same.has(current);
  }

  // After the commit, and never failing: an app that issues no tokens may have no table for them.
  #note(userId: string, purpose: string, data: object): Promise<void> {
    const write = () =>
      this.records
        .create({ userId, purpose, data, lifetimeMs: KEPT_FOR_MS })
        .catch((error: unknown) =>
          new Logger('OneTimeTokens').warn(
            `The new password hash of user ${userId} was not noted, which matters only if they ` +
              `hold a one-time token: ${errorMessage(error)}`,
          ),
        );
    return this.unitOfWork.run(() => this.unitOfWork.afterCommit(write));
  }
}
