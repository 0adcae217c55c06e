// Times are milliseconds since 1970 and come from the caller. A family whose `expiresAt` is not
// after `now` counts as absent. Each method is atomic across processes, and none joins a unit of
// work: a rollback must not bring back a family that was ended for a stolen token.

/** One sign-in, with the refresh token that is good now. */
export interface StoredTokenFamily {
  readonly key: string;
  readonly version: number;
  readonly userId: string;
  /** A hash of the present refresh token. */
  readonly tokenHash: string;
  readonly data: string;
  readonly createdAt: number;
  readonly refreshedAt: number;
  readonly expiresAt: number;
  /** The latest that `expiresAt` is ever moved to. */
  readonly endsAt: number;
}

export interface RefreshTokenStore {
  find(key: string, now: number): Promise<StoredTokenFamily | undefined>;
  add(family: StoredTokenFamily, now: number): Promise<void>;
  /**
   * Stores the family's `tokenHash`, `data`, `refreshedAt` and `expiresAt`, if it is present with
   * `expectedHash`. True for only one of several callers.
   */
  replace(family: StoredTokenFamily, expectedHash: string, now: number): Promise<boolean>;
  /** True for only one of several callers. */
  delete(key: string): Promise<boolean>;
  list(userId: string, now: number): Promise<StoredTokenFamily[]>;
}
