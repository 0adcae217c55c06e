import { discoveryUrl } from '../outside/provider-url.js';
import { JwtGuard } from './jwt-guard.js';
import type { JwtSettings } from './jwt.settings.js';

type Requirement = Record<string, string[]>;

/** The OpenAPI schemes by which `JwtGuard` can be satisfied, by name. */
export function jwtSchemes(settings: JwtSettings | undefined): [string, object][] {
  if (!settings) return [];
  const { scheme } = settings;
  // Swagger UI sends only Basic and Bearer by itself.
  const header = /^bearer$/i.test(scheme)
    ? { type: 'http', scheme: 'bearer', bearerFormat: 'JWT' }
    : { type: 'apiKey', in: 'header', name: 'Authorization', description: `${scheme} <JWT>` };
  return [[JwtGuard.scheme, header], ...openIdSchemes(settings)];
}

/** Beside each need of a JWT, the same need with a token that an outside issuer gives. */
export function withOutsideIssuers(security: Requirement[], settings: JwtSettings | undefined) {
  const names = settings ? openIdSchemes(settings).map(([name]) => name) : [];
  return security.flatMap((requirement) => {
    const { [JwtGuard.scheme]: scopes, ...others } = requirement;
    const alternatives = scopes ? names.map((name) => ({ ...others, [name]: [] })) : [];
    return [requirement, ...alternatives];
  });
}

function openIdSchemes({ scheme, issuers }: JwtSettings): [string, object][] {
  return issuers
    .filter(({ jwksUri }) => jwksUri === undefined && /^bearer$/i.test(scheme))
    .map(({ name, issuer }) => [
      `openid-${name}`,
      { type: 'openIdConnect', openIdConnectUrl: discoveryUrl(issuer) },
    ]);
}
