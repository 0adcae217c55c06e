import type { Secret } from 'nestjs-rookery/core';

/** Who has signed in at a provider. The issuer and the subject together identify them. */
export interface OidcProfile {
  /** Its name in the options. */
  readonly provider: string;
  readonly issuer: string;
  readonly subject: string;
  /** Present only if the provider says that it has verified the address. */
  readonly email: string | undefined;
  /** An address that anybody may have typed in. Confirm it before you rely on it. */
  readonly unverifiedEmail: string | undefined;
  readonly name: string | undefined;
  /** All that the provider has said. */
  readonly claims: Readonly<Record<string, unknown>>;
}

/** For calls to the provider's API. The library stores none of them. */
export interface OidcTokens {
  readonly accessToken: Secret;
  readonly refreshToken: Secret | undefined;
  readonly idToken: Secret | undefined;
  /** The life of the access token, in seconds. */
  readonly expiresIn: number | undefined;
}
