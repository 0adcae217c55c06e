/** Ends a session or a token family that has just been stored. */
export type Revoke = () => Promise<unknown>;

/**
 * Looks again for a second factor. Call it after storing a sign-in, and before handing that out. If
 * there is one by now, it revokes the sign-in and throws `SecondFactorRequiredError`.
 */
export type Recheck = (revoke: Revoke) => Promise<void>;
