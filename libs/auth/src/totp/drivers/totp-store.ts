// Times are milliseconds since 1970. Each method is atomic across processes. Nothing here expires.

export interface StoredTotp {
  readonly userId: string;
  readonly version: number;
  /** Random, and new with each change. */
  readonly revision: string;
  /** Encrypted. Undefined until the user has confirmed one. */
  readonly secret: string | undefined;
  /** The 30-second step of the last code that was accepted. */
  readonly lastStep: number;
  /** Encrypted, and waiting for the user to confirm it. */
  readonly pendingSecret: string | undefined;
  readonly pendingUntil: number | undefined;
}

export interface TotpStore {
  /** Whether a rollback undoes its changes. If not, the library undoes them. */
  readonly isTransactional?: boolean;
  find(userId: string): Promise<StoredTotp | undefined>;
  /** False, and nothing is stored, when the user has a record already. */
  add(totp: StoredTotp): Promise<boolean>;
  /** False, and nothing is stored, unless the user's record has this `revision`. */
  replace(totp: StoredTotp, revision: string): Promise<boolean>;
  /** True for only one of several callers. */
  delete(userId: string): Promise<boolean>;
  /** Up to `limit` of the users with a record, in a fixed order, from the one after `after`. */
  listUserIds(after: string | undefined, limit: number): Promise<string[]>;
}
