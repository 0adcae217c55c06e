/** What a sign-in was given. Refreshing changes none of it. */
export interface Grant {
  /** The mark of the user's password at the time. */
  readonly password: string;
  readonly scopes: readonly string[];
  readonly signedInAt: number | undefined;
}
