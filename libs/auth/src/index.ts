export { AuthModule } from './auth.module.js';
export type {
  AuthOptions,
  CookieDefaults,
  CsrfOptions,
  SessionOptions,
  SocketOptions,
  ThrottleOptions,
} from './auth.options.js';
export { CookieJar, type CookieOptions } from './cookies/cookie-jar.js';
export type {
  AuthStores,
  SessionChange,
  SessionStore,
  StoredSession,
  StoredToken,
  ThrottleCount,
  ThrottleStore,
  TokenStore,
} from './drivers/stores.js';
export {
  AccessDeniedError,
  AuthError,
  AuthUsageError,
  CrossSiteRequestError,
  InvalidCredentialsError,
  InvalidTokenError,
  PasswordTooLongError,
  RecentSignInRequiredError,
  SecondFactorRequiredError,
  type SecondFactorMethod,
  ProviderUnavailableError,
  SessionTooLargeError,
  StoreUnavailableError,
  TooManyAttemptsError,
  UnauthenticatedError,
} from './errors.js';
export {
  AuthEvent,
  LoginEvent,
  LoginFailedEvent,
  LogoutEvent,
  PasswordChangedEvent,
  SecondFactorRequiredEvent,
} from './events.js';
export {
  allOf,
  anyOf,
  withOptions,
  type Guard,
  type GuardEntry,
  type GuardRequest,
  type GuardRule,
  type GuardRefusal,
  type Verdict,
} from './guards/guard.js';
export { Protect } from './guards/protect.decorator.js';
export { Public } from './guards/public.decorator.js';
export { RecentSignInGuard, type RecentSignInGuardOptions } from './guards/recent-sign-in-guard.js';
export { RoleGuard, type RoleGuardOptions } from './guards/role-guard.js';
export { SessionGuard } from './guards/session-guard.js';
export { TokenGuard, type TokenGuardOptions } from './guards/token-guard.js';
export * from './jwt/index.js';
export * from './oidc/index.js';
export { AuthDocumentation } from './openapi/auth-documentation.js';
export * from './passkeys/index.js';
export { Password, type PasswordOptions } from './password/password.js';
export * from './second-factor/index.js';
export { SessionService } from './session/session.service.js';
export type { SessionInfo } from './session/user-sessions.js';
export type { AuthDiagnostic } from './diagnostics.js';
export { Authenticator, type LoginOptions } from './sign-in/authenticator.js';
export { CurrentUser } from './sign-in/current-user.decorator.js';
export type { ApiToken } from './tokens/api-token.js';
export { ApiTokens, type ApiTokenOptions } from './tokens/api-tokens.js';
export {
  OneTimeTokens,
  type OneTimeTokenOptions,
  type TokenHolder,
  type TokenPurpose,
} from './tokens/one-time-tokens.js';
export * from './totp/index.js';
export { UserProvider, type User } from './users/user.js';
export { Authorize } from './policies/authorize.decorator.js';
export { AuthorizedRecord } from './policies/authorized-record.decorator.js';
export { MissingRecordError } from './policies/errors.js';
export { AccessRefusedEvent } from './policies/events.js';
export { AllowGuests } from './policies/allow-guests.decorator.js';
export { Policy } from './policies/policy.js';
export type { PolicyAction, PolicyAnswer, PolicyChecks } from './policies/policy.types.js';
