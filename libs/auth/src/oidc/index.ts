export type { IdentityStore, StoredIdentity } from './drivers/identity-store.js';
export {
  AccountExistsError,
  IdentityRefusedError,
  IdentityTakenError,
  LastIdentityError,
  OidcLoginCancelledError,
  OidcLoginFailedError,
  UnknownProviderError,
} from './errors.js';
export { IdentityLinkedEvent, IdentityUnlinkedEvent, OidcLoginFailedEvent } from './events.js';
export { LinkedIdentities } from './linked-identities.js';
export type { LinkedIdentity, OutsideIdentity } from './linked-identity.js';
export { OidcLogin } from './oidc-login.js';
export type { OidcFinishOptions, OidcResult, OidcStartOptions } from './oidc-login.js';
export type { OidcProfile, OidcTokens } from './oidc-profile.js';
export type {
  OAuthOptions,
  OAuthProfile,
  OidcOptions,
  OidcProviderOptions,
} from './oidc.options.js';
