/** Ends a session or a token family that has just been stored. */
export type Revoke = () => Promise<unknown>;

/**
 * Looks again at what allowed a sign-in. Call it after storing the sign-in, and before handing that
 * out. If it is no longer allowed, it revokes the sign-in and throws.
 */
export type Recheck = (revoke: Revoke) => Promise<void>;

/** For a recheck that comes while nothing is stored. */
export const nothingToRevoke: Revoke = () => Promise.resolve();
