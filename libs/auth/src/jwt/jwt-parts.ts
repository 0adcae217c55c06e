import type { Secret } from 'nestjs-rookery/core';
import { loadPeer } from '#core';
import type { StoreAccess } from '../drivers/store-access.js';
import type { AccessWatch } from '../transports/access-watch.js';
import { AccessTokens } from './access/access-tokens.js';
import type { Issuer } from './access/issuer.js';
import { OutsideIssuer, type OutsideIssuerServices } from './access/outside-issuer.js';
import { OwnIssuer } from './access/own-issuer.js';
import { readSigningKeys } from './access/signing-keys.js';
import { refreshTokenStores } from './drivers/refresh-token-stores.js';
import type { JwtSettings, OwnIssuerSettings } from './jwt.settings.js';
import { LiveFamilies } from './refresh/live-families.js';
import { TokenFamilies } from './refresh/token-families.js';
import { TokenPairs, type TokenPairServices } from './refresh/token-pairs.js';

export interface JwtParts {
  readonly accessTokens: AccessTokens;
  /** Absent with `issue: false`. */
  readonly issuer?: OwnIssuer;
  /** Absent with `refresh: false` too. */
  readonly pairs?: TokenPairs;
}

interface Services extends OutsideIssuerServices, TokenPairServices {
  readonly secrets: readonly Secret[];
  readonly stores: StoreAccess;
  readonly watch: AccessWatch;
}

/** Builds what only an app with the `jwt` option loads. */
export async function buildJwt(
  settings: JwtSettings,
  given: Omit<Services, 'jose'>,
): Promise<JwtParts> {
  const jose = await loadPeer("AuthModule's 'jwt'", ['jose'], () => import('jose'));
  const services = { ...given, jose };
  const own = settings.own && (await buildOwn(settings.own, services));
  const issuers = new Map<string | undefined, Issuer>(
    settings.issuers.map((it) => [it.issuer, new OutsideIssuer(it, services)]),
  );
  if (own) issuers.set(settings.own?.issuer, own.issuer);
  return { ...own, accessTokens: new AccessTokens(issuers, jose, services.runtime.clock) };
}

async function buildOwn(settings: OwnIssuerSettings, services: Services) {
  const { secrets, stores, watch, runtime } = services;
  const { refresh } = settings;
  const { clock } = runtime;
  const keys = readSigningKeys(settings.keys, secrets);
  const issuerWith = (live?: LiveFamilies) =>
    OwnIssuer.create(settings, { ...services, clock, live }, keys);
  if (!refresh) return { issuer: await issuerWith() };

  const store = stores.feature(refreshTokenStores(refresh.store));
  await store.open();
  const { recheckMs } = refresh;
  const live = recheckMs === undefined ? undefined : new LiveFamilies(store, recheckMs, clock);
  const issuer = await issuerWith(live);
  const families = new TokenFamilies(refresh, store, live, watch, runtime);
  return { issuer, pairs: new TokenPairs(families, issuer, services) };
}
