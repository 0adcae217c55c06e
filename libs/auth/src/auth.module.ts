import { Module } from '@nestjs/common';
import { CoreModule, FlashStore } from 'nestjs-rookery/core';
import { AuthPolicy, CrossSiteModule, defineModule } from '#core';
import { AUTH_OPTIONS, type AuthOptions } from './auth.options.js';
import { AuthSettings } from './auth.settings.js';
import { CookieJar } from './cookies/cookie-jar.js';
import { StoreAccess } from './drivers/store-access.js';
import { guardDescriber } from './guards/guard-describer.js';
import { GuardTable } from './guards/guard-table.js';
import { ProtectGlobalGuard } from './guards/protect.guard.js';
import { RecentSignInGuard } from './guards/recent-sign-in-guard.js';
import { Refusals } from './guards/refusals.js';
import { RoleGuard } from './guards/role-guard.js';
import { RouteProtection } from './guards/route-protection.js';
import { RouteTable } from './guards/route-table.js';
import { SessionGuard } from './guards/session-guard.js';
import { TokenGuard } from './guards/token-guard.js';
import { AuthStage } from './http/auth-stage.js';
import { jwtProviders, jwtServices } from './jwt/jwt.providers.js';
import { oidcProviders, oidcServices } from './oidc/oidc.providers.js';
import { AuthDocumentation } from './openapi/auth-documentation.js';
import { passkeyProviders, passkeyServices } from './passkeys/passkeys.providers.js';
import { Password } from './password/password.js';
import { policyProviders } from './policies/policies.providers.js';
import {
  secondFactorProviders,
  secondFactorServices,
} from './second-factor/second-factor.providers.js';
import { SessionCookie } from './session/session-cookie.js';
import { SessionRecords } from './session/session-records.js';
import { SessionService } from './session/session.service.js';
import { UserSessions } from './session/user-sessions.js';
import { Announcer } from './sign-in/announcer.js';
import { Authenticator } from './sign-in/authenticator.js';
import { CallerCheck } from './sign-in/caller-check.js';
import { Credentials } from './sign-in/credentials.js';
import { LoginThrottle } from './sign-in/login-throttle.js';
import { PasswordChange } from './sign-in/password-change.js';
import { RequestUser } from './sign-in/request-user.js';
import { SessionSignIn } from './sign-in/session-sign-in.js';
import { SignInGate } from './sign-in/sign-in-gate.js';
import { testSignIn } from './sign-in/test-sign-in.js';
import { Visits } from './sign-in/visits.js';
import { ApiTokens } from './tokens/api-tokens.js';
import { OneTimeTokens } from './tokens/one-time-tokens.js';
import { PasswordHistory } from './tokens/password-history.js';
import { TokenRecords } from './tokens/token-records.js';
import { totpProviders, totpServices } from './totp/totp.providers.js';
import { AccessWatch } from './transports/access-watch.js';
import { FeedAccess } from './transports/feed-access.js';
import { FieldIdentities } from './transports/field-identities.js';
import { HandlerGuards } from './transports/handler-guards.js';
import { SocketOrigins } from './transports/socket-origins.js';
import { TransportProtection } from './transports/transport-protection.js';
import { Users } from './users/users.js';

const services = [
  ApiTokens,
  AuthDocumentation,
  Authenticator,
  CookieJar,
  ...jwtServices,
  ...oidcServices,
  OneTimeTokens,
  RecentSignInGuard,
  RoleGuard,
  SessionGuard,
  SessionService,
  TokenGuard,
  ...passkeyServices,
  ...secondFactorServices,
  ...totpServices,
];

/** Sign-in, sessions, cookies, guards and tokens. */
@Module({
  imports: [CoreModule, CrossSiteModule],
  providers: [
    ...services,
    ...policyProviders,
    {
      provide: Password,
      // The settings have checked that `password` is an object.
      inject: [AUTH_OPTIONS, AuthSettings],
      useFactory: (options: AuthOptions) => new Password(options.password),
    },
    { provide: FlashStore, useExisting: SessionService },
    {
      provide: AuthPolicy,
      inject: [AuthDocumentation, RouteProtection, RouteTable],
      useFactory: (
        documentation: AuthDocumentation,
        protection: RouteProtection,
        table: RouteTable,
      ): AuthPolicy => ({
        document: (document) => documentation.describe(document),
        compileGuard: (entry, where) => protection.compileAlone(entry, where),
        guardDescriber: () => guardDescriber(table.routes()),
      }),
    },
    AccessWatch,
    Announcer,
    AuthSettings,
    AuthStage,
    CallerCheck,
    Credentials,
    FeedAccess,
    FieldIdentities,
    GuardTable,
    HandlerGuards,
    ...jwtProviders,
    ...oidcProviders,
    LoginThrottle,
    PasswordChange,
    PasswordHistory,
    ProtectGlobalGuard,
    Refusals,
    RequestUser,
    RouteProtection,
    RouteTable,
    SessionCookie,
    SessionRecords,
    SessionSignIn,
    SignInGate,
    SocketOrigins,
    StoreAccess,
    testSignIn,
    TokenRecords,
    TransportProtection,
    Users,
    UserSessions,
    Visits,
    ...passkeyProviders,
    ...secondFactorProviders,
    ...totpProviders,
  ],
  exports: [...services, FlashStore, Password],
})
export class AuthModule extends defineModule<AuthOptions>({
  name: 'AuthModule',
  optionsToken: AUTH_OPTIONS,
  section: 'auth',
}) {}
