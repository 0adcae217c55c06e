// In all three ports, times are milliseconds since 1970 and come from the caller. An entry whose
// `expiresAt` is not after `now` counts as absent. Each method is atomic across processes.

export interface StoredSession {
  /** A hash of the session's id. */
  readonly key: string;
  readonly version: number;
  readonly userId: string | undefined;
  readonly data: Readonly<Record<string, string>>;
  readonly createdAt: number;
  readonly lastSeenAt: number;
  readonly expiresAt: number;
  /** The latest that a signed-in session's `expiresAt` is ever moved to. */
  readonly endsAt: number;
}

export interface SessionChange {
  readonly set?: Readonly<Record<string, string>>;
  readonly remove?: readonly string[];
  /** Also makes `now` the session's `lastSeenAt`. */
  readonly expiresAt?: number;
}

export interface SessionStore {
  find(key: string, now: number): Promise<StoredSession | undefined>;
  /** Replaces whatever is stored under the session's key. */
  save(session: StoredSession, now: number): Promise<void>;
  /** Changes only the named fields. False, and nothing is stored, when the session is absent. */
  update(key: string, change: SessionChange, now: number): Promise<boolean>;
  delete(key: string): Promise<void>;
  list(userId: string, now: number): Promise<StoredSession[]>;
}

export interface StoredToken {
  /** A hash of the token. */
  readonly key: string;
  readonly version: number;
  readonly userId: string;
  readonly purpose: string;
  readonly data: string;
  readonly createdAt: number;
  readonly expiresAt: number | undefined;
  readonly lastUsedAt: number | undefined;
}

export interface TokenStore {
  /** Whether a rollback undoes `add` and `delete`. If not, the library undoes them. */
  readonly isTransactional?: boolean;
  find(key: string, now: number): Promise<StoredToken | undefined>;
  add(token: StoredToken, now: number): Promise<void>;
  /** Makes `now` the token's `lastUsedAt`, if it still exists. */
  touch(key: string, now: number): Promise<void>;
  /** True for only one of several callers. */
  delete(key: string): Promise<boolean>;
  list(userId: string, purpose: string, now: number): Promise<StoredToken[]>;
}

export interface ThrottleCount {
  readonly count: number;
  readonly expiresAt: number;
}

export interface ThrottleStore {
  /** Adds one. An absent count starts at one and expires after `windowMs`. */
  increment(key: string, windowMs: number, now: number): Promise<ThrottleCount>;
  /** Takes one back, if there is one. At zero the count is absent. */
  decrement(key: string, now: number): Promise<void>;
  delete(key: string): Promise<void>;
}

export interface AuthStores {
  sessions: SessionStore;
  tokens: TokenStore;
  throttle: ThrottleStore;
}
