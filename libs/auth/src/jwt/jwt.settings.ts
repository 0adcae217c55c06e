import type { Environment } from 'nestjs-rookery/core';
import { isLocalAddress, type OptionReader } from '#core';
import type { AuthOptions } from '../auth.options.js';
import { readOwnStore } from '../drivers/own-stores.js';
import { readProviderNames } from '../outside/provider-url.js';
import { readIssuerSettings } from './access/issuer.settings.js';
import type { JwtOptions } from './jwt.options.js';

const [MINUTE, DAY] = [60_000, 86_400_000];
const MAX_GRACE_MS = MINUTE;
/** The notes of password upgrades, by which a family outlives a new hash, are kept that long. */
const ONE_YEAR = { max: '365d' } as const;
/** A browser sends these by itself, also for another site's page. */
const AMBIENT_SCHEME = /^(basic|digest|negotiate|ntlm)$/i;
const OWN_KEYS = [
  'issuer',
  'audience',
  'expiresIn',
  'keys',
  'jwksPath',
  'claims',
  'refresh',
] as const;

export type JwtSettings = NonNullable<ReturnType<typeof readJwtSettings>>;
export type OwnIssuerSettings = ReturnType<typeof readOwnIssuer>;
export type RefreshSettings = ReturnType<typeof readRefresh>;

/** Undefined when the app has not configured JWTs. */
export function readJwtSettings(
  { jwt: options, oidc }: AuthOptions,
  root: OptionReader<AuthOptions>,
  environment: Environment,
) {
  const read = root.child('jwt', [...OWN_KEYS, 'scheme', 'issue', 'issuers']);
  if (!options) return undefined;
  const scheme = read.parse('scheme', "a word such as 'Token', and not 'Basic'", (value) =>
    typeof value === 'string' && /^[a-z][\w-]*$/i.test(value) && !AMBIENT_SCHEME.test(value)
      ? value
      : undefined,
  );
  const own =
    read.boolean('issue') === false ? undefined : readOwnIssuer(options, read, environment);
  const named = read.child('issuers');
  const issuers = readProviderNames(named).map((name) =>
    readIssuerSettings(named, name, oidc !== undefined),
  );
  const names = [own, ...issuers].map((it) => it?.issuer);
  if (new Set(names).size < names.length)
    read.fail('issuers', "names an issuer twice, or the app's own. List each issuer once.");
  if (!own) {
    const idle = OWN_KEYS.find((key) => options[key] !== undefined);
    if (idle) read.fail(idle, "has no effect with 'issue: false'. Remove one of the two.");
    if (issuers.length === 0) read.fail('issue', "is false, so 'issuers' must name an issuer.");
  }
  return { scheme: scheme ?? 'Bearer', own, issuers };
}

function readOwnIssuer(
  options: JwtOptions,
  read: OptionReader<JwtOptions>,
  { appName }: Environment,
) {
  const issuer = read.string('issuer') ?? appName;
  const audience = read.string('audience') ?? issuer;
  if (!issuer || !audience) read.fail(issuer ? 'audience' : 'issuer', 'must not be empty.');
  return {
    issuer,
    audience,
    lifetimeMs: read.period('expiresIn', ONE_YEAR) ?? 15 * MINUTE,
    /** Checked when the feature loads. */
    keys: options.keys as unknown,
    jwksPath: options.jwksPath === false ? undefined : readJwksPath(read),
    claims: read.function('claims'),
    refresh: options.refresh === false ? undefined : readRefresh(options.refresh ?? {}, read),
  };
}

function readJwksPath(read: OptionReader<JwtOptions>): string {
  const path = read.parse('jwksPath', "a path such as '/jwks.json', or false", (value) =>
    isLocalAddress(value) ? value : undefined,
  );
  return path ?? '/.well-known/jwks.json';
}

function readRefresh(options: { recheckInterval?: string }, jwt: OptionReader<JwtOptions>) {
  const read = jwt.child('refresh', [
    'idleTimeout',
    'absoluteTimeout',
    'gracePeriod',
    'recheckInterval',
    'store',
  ]);
  const graceMs = read.duration('gracePeriod') ?? 10_000;
  if (graceMs > MAX_GRACE_MS) read.fail('gracePeriod', "must be at most '1m'.");
  return {
    idleMs: read.period('idleTimeout', ONE_YEAR) ?? 30 * DAY,
    absoluteMs: read.period('absoluteTimeout', ONE_YEAR) ?? 90 * DAY,
    graceMs,
    recheckMs:
      options.recheckInterval === 'never' ? undefined : (read.duration('recheckInterval') ?? 5000),
    store: readOwnStore(read, 'store', ['find', 'add', 'replace', 'delete', 'list']),
  };
}
