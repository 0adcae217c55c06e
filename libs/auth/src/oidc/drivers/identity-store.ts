// Identities never expire. Each method is atomic across processes.

/** Says which user an outside identity stands for. */
export interface StoredIdentity {
  /** A hash of the issuer and the subject. */
  readonly key: string;
  readonly version: number;
  readonly userId: string;
  readonly issuer: string;
  readonly subject: string;
  readonly data: string;
  /** In milliseconds since 1970. */
  readonly createdAt: number;
}

export interface IdentityStore {
  /** Whether a rollback undoes `add` and `delete`. If not, the library undoes them. */
  readonly isTransactional?: boolean;
  find(key: string): Promise<StoredIdentity | undefined>;
  /** False, and nothing changes, when the key is taken. */
  add(identity: StoredIdentity): Promise<boolean>;
  /** False when the user has no such identity, or has no other and `keepLast` is set. */
  delete(userId: string, key: string, keepLast: boolean): Promise<boolean>;
  list(userId: string): Promise<StoredIdentity[]>;
}
