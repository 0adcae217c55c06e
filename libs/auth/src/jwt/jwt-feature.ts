import { Injectable, type OnModuleInit } from '@nestjs/common';
import { ModuleRef } from '@nestjs/core';
import type { HttpExchange } from 'nestjs-rookery/core';
import { CrossSiteWrites, RequestStages, Runtime, SocketExchange } from '#core';
import { AuthSettings } from '../auth.settings.js';
import { StoreAccess } from '../drivers/store-access.js';
import { AuthUsageError } from '../errors.js';
import { LinkedIdentities } from '../oidc/linked-identities.js';
import { Announcer } from '../sign-in/announcer.js';
import { SignInGate } from '../sign-in/sign-in-gate.js';
import { Visits } from '../sign-in/visits.js';
import { PasswordHistory } from '../tokens/password-history.js';
import { AccessWatch } from '../transports/access-watch.js';
import { Users } from '../users/users.js';
import { serveJwks } from './access/jwks-route.js';
import type { JwtParts } from './jwt-parts.js';

/** Loads the feature if it is configured, and reads a request's token. */
@Injectable()
export class JwtFeature implements OnModuleInit {
  /** Present once it has loaded. */
  parts: JwtParts | undefined;
  readonly scheme: string;
  readonly #header: RegExp;
  readonly #socketHeader: RegExp;
  #loading: Promise<JwtParts> | undefined;

  constructor(
    private readonly settings: AuthSettings,
    private readonly runtime: Runtime,
    private readonly stages: RequestStages,
    private readonly module: ModuleRef,
    writes: CrossSiteWrites,
  ) {
    this.scheme = settings.jwt?.scheme ?? 'Bearer';
    this.#header = new RegExp(`^${this.scheme} +`, 'i');
    // A socket's `token` parameter arrives as a bearer.
    this.#socketHeader = new RegExp(`^(${this.scheme}|Bearer) +`, 'i');
    writes.tokenHeader = new RegExp(`${this.#socketHeader.source}\\S`, 'i');
  }

  async onModuleInit(): Promise<void> {
    if (this.settings.jwt) await this.load();
  }

  load(): Promise<JwtParts> {
    return (this.#loading ??= this.#load().then((parts) => (this.parts = parts)));
  }

  /** What follows the scheme in the `Authorization` header. */
  tokenOf({ request }: Pick<HttpExchange, 'request'>): string | undefined {
    const { authorization = '' } = request.headers;
    const isSocket = this.runtime.context.http instanceof SocketExchange;
    const start = (isSocket ? this.#socketHeader : this.#header).exec(authorization)?.[0].length;
    return start === undefined ? undefined : authorization.slice(start);
  }

  /** Ends the sign-in of the running request's access token, and gives its user. */
  async signOut(): Promise<string | undefined> {
    const token = this.#currentToken();
    return token ? this.parts?.pairs?.endByAccessToken(token) : undefined;
  }

  /** Ends a user's sign-ins, except that of the running request's access token. */
  async signOutOthers(userId: string): Promise<void> {
    if (this.settings.jwt) await (await this.load()).pairs?.endOthers(userId, this.#currentToken());
  }

  #currentToken(): string | undefined {
    const { http } = this.runtime.context;
    return http && this.tokenOf(http);
  }

  async #load(): Promise<JwtParts> {
    const { module, runtime } = this;
    const { jwt, secrets } = this.settings;
    if (!jwt) throw new AuthUsageError('JWTs are off. Set AuthModule.forRoot({ jwt: {} }).');
    const { buildJwt } = await import('./jwt-parts.js');
    const parts = await buildJwt(jwt, {
      runtime,
      secrets,
      announcer: module.get(Announcer),
      gate: module.get(SignInGate),
      identities: module.get(LinkedIdentities),
      passwords: module.get(PasswordHistory),
      stores: module.get(StoreAccess),
      users: module.get(Users),
      visits: module.get(Visits),
      watch: module.get(AccessWatch),
    });
    if (jwt.own?.jwksPath && parts.issuer)
      serveJwks(this.stages, jwt.own.jwksPath, parts.issuer.publicKeys);
    return parts;
  }
}
