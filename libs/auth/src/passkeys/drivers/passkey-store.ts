// Times are milliseconds since 1970. Each method is atomic across processes. Nothing here expires.

export interface StoredPasskey {
  /** A hash of the credential's id. */
  readonly key: string;
  readonly version: number;
  readonly userId: string;
  readonly name: string;
  /** The public key and what else the library knows of it, as JSON. */
  readonly data: string;
  /** The authenticator's count of signatures, up to 2³² − 1. One that does not count keeps 0. */
  readonly counter: number;
  readonly createdAt: number;
  readonly lastUsedAt: number | undefined;
}

export interface PasskeyStore {
  /** Whether a rollback undoes its changes. If not, the library undoes them. */
  readonly isTransactional?: boolean;
  find(key: string): Promise<StoredPasskey | undefined>;
  /** False, and nothing is stored, when any user has a passkey with that key. */
  add(passkey: StoredPasskey): Promise<boolean>;
  /** Stores `counter` and `now` if the counter is above the stored one, or both are 0. */
  use(key: string, counter: number, now: number): Promise<boolean>;
  /** Does nothing when the passkey is absent. */
  rename(key: string, name: string): Promise<void>;
  /** Replaces `data` alone. Does nothing when the passkey is absent. */
  setData(key: string, data: string): Promise<void>;
  /** True for only one of several callers. */
  delete(key: string): Promise<boolean>;
  list(userId: string): Promise<StoredPasskey[]>;
}
