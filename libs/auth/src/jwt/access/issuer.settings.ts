import { TIMER_RANGE, type OptionReader } from '#core';
import { readIssuerUrl, readProtectedUrl } from '../../outside/provider-url.js';
import type { JwtIssuerOptions } from '../jwt.options.js';

const MAX_TOLERANCE_MS = 300_000;
/** None with a shared secret: a published key must never serve as one. */
const ALGORITHMS = [
  ...['RS256', 'RS384', 'RS512', 'PS256', 'PS384', 'PS512'],
  ...['ES256', 'ES384', 'ES512', 'EdDSA', 'Ed25519'],
];
const KEYS = [
  'issuer',
  'audience',
  'user',
  'jwksUri',
  'algorithms',
  'type',
  'clockTolerance',
  'passedSecondFactor',
  'timeout',
  'fetch',
] as const;

export type IssuerSettings = ReturnType<typeof readIssuerSettings>;

export function readIssuerSettings(
  issuers: OptionReader<Readonly<Record<string, JwtIssuerOptions>>>,
  name: string,
  hasOidc: boolean,
) {
  const read = issuers.child(name, KEYS);
  const jwksUri = readProtectedUrl(read, 'jwksUri');
  const issuer = jwksUri ? read.string('issuer') : readIssuerUrl(read);
  if (!issuer) return read.fail('issuer', "is missing. Set it to the 'iss' of the tokens.");
  const audience = read.parse('audience', 'a name, or a list of names', (value) => {
    const names: unknown[] = [value].flat();
    const areNames = names.length > 0 && names.every((it) => typeof it === 'string' && it !== '');
    return areNames ? (names as string[]) : undefined;
  });
  if (!audience) return read.fail('audience', 'is missing. Set it to the name of your API there.');
  const user = read.parse('user', "'linked' or a function", (value) =>
    value === 'linked' || typeof value === 'function'
      ? (value as JwtIssuerOptions['user'])
      : undefined,
  );
  if (!user)
    return read.fail('user', 'is missing. Give a function that finds the user of a token.');
  if (user === 'linked' && !hasOidc)
    read.fail('user', "is 'linked', which needs the option 'oidc'.");
  const algorithms = read.strings('algorithms') ?? ALGORITHMS;
  if (algorithms.length === 0 || algorithms.some((it) => !ALGORITHMS.includes(it)))
    read.fail('algorithms', `must list some of ${ALGORITHMS.join(', ')}.`);
  const toleranceMs = read.duration('clockTolerance') ?? 30_000;
  if (toleranceMs > MAX_TOLERANCE_MS) read.fail('clockTolerance', "must be at most '5m'.");
  return {
    name,
    issuer,
    audience,
    user,
    jwksUri,
    algorithms,
    toleranceMs,
    type: read.string('type'),
    passedSecondFactor: read.function('passedSecondFactor'),
    timeoutMs: read.period('timeout', TIMER_RANGE) ?? 5000,
    fetch: read.function('fetch'),
  };
}
