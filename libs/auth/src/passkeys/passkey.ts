import type { StoredPasskey } from './drivers/passkey-store.js';

/** What a user may see of a passkey. */
export interface Passkey {
  /** For `Passkeys.rename` and `Passkeys.remove`. */
  readonly id: string;
  readonly name: string;
  /** Whether a password manager can copy it to the user's other devices. */
  readonly isSynced: boolean;
  /** False if it is good only as a second factor: it has no PIN or fingerprint, or is suspended. */
  readonly canSignIn: boolean;
  readonly createdAt: Date;
  readonly lastUsedAt: Date | undefined;
}

/** A stored passkey's `data`. Bytes are in base64url. */
export interface PasskeyCredential {
  readonly id: string;
  readonly publicKey: string;
  readonly userHandle: string;
  readonly transports: readonly string[];
  readonly isSynced: boolean;
  /** Whether the authenticator verified its user when the passkey was made. */
  readonly isUserVerified: boolean;
  /** Set by `Passkeys.suspendSignIn`, until the passkey has passed a second step. */
  readonly isSuspended?: boolean;
}

export function credentialOf({ data }: StoredPasskey): PasskeyCredential {
  return JSON.parse(data) as PasskeyCredential;
}

export function describePasskey(stored: StoredPasskey): Passkey {
  const { isSynced, isUserVerified, isSuspended } = credentialOf(stored);
  return {
    id: stored.key,
    name: stored.name,
    isSynced,
    canSignIn: isUserVerified && !isSuspended,
    createdAt: new Date(stored.createdAt),
    lastUsedAt: stored.lastUsedAt === undefined ? undefined : new Date(stored.lastUsedAt),
  };
}
