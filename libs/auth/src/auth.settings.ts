import { Inject, Injectable } from '@nestjs/common';
import { Environment, type Secret } from 'nestjs-rookery/core';
import { isLocalAddress, OptionReader, TrustedProxies } from '#core';
import { AUTH_OPTIONS, type AuthOptions } from './auth.options.js';
import { readCookieSettings } from './cookies/cookie.settings.js';
import { readOwnStores } from './drivers/own-stores.js';
import { isGuardEntry } from './guards/guard.js';
import { readCsrfSettings } from './http/cross-site.js';
import { readJwtSettings } from './jwt/jwt.settings.js';
import { readOidcSettings } from './oidc/oidc.settings.js';
import { readPasskeySettings } from './passkeys/passkeys.settings.js';
import { readSecondFactorSettings } from './second-factor/second-factor.settings.js';
import { readTotpSettings } from './totp/totp.settings.js';

const MIN_SECRET_LENGTH = 32;
const [MINUTE, HOUR, DAY] = [60_000, 3_600_000, 86_400_000];
const TEN_YEARS = { max: '3650d' } as const;
const KEYS = [
  'userProvider',
  'secret',
  'previousSecrets',
  'store',
  'stores',
  'redis',
  'storeTimeout',
  'session',
  'cookies',
  'password',
  'throttle',
  'jwt',
  'oidc',
  'totp',
  'passkeys',
  'secondFactor',
  'global',
  'exclude',
  'signInPath',
  'trustProxy',
  'csrf',
  'sockets',
  'requestUser',
] as const;

/** The options, checked and with their defaults. */
@Injectable()
export class AuthSettings {
  readonly userProvider;
  /** The first one signs. */
  readonly secrets: readonly [Secret, ...Secret[]];
  readonly store;
  readonly stores;
  readonly redis;
  readonly storeTimeoutMs;
  readonly session;
  readonly cookies;
  readonly throttle;
  readonly jwt;
  readonly oidc;
  readonly totp;
  readonly passkeys;
  readonly secondFactor;
  readonly global;
  readonly exclude: readonly string[];
  readonly signInPath;
  readonly proxies;
  readonly csrf;
  readonly sockets;
  /** Finds the id in a `request.user`. */
  readonly requestUser;
  /** Whether passport or an outside issuer names the users, so that the app may have no provider. */
  readonly usersComeFromOutside;
  /** False where only the app's own guards find users, so that no client can sign in by cookie. */
  readonly hasSessions;

  constructor(
    @Inject(AUTH_OPTIONS) options: AuthOptions,
    environment: Environment,
    proxies: TrustedProxies,
  ) {
    const read = new OptionReader('AuthModule', options, KEYS);
    read.child('password');
    this.userProvider = read.parse('userProvider', 'a class or an object', (value) =>
      typeof value === 'object' || typeof value === 'function' ? options.userProvider : undefined,
    );
    this.store = read.oneOf('store', ['memory', 'database', 'redis']);
    this.stores = readOwnStores(read);
    const redis = read.child('redis', ['connection', 'prefix']);
    this.redis = {
      connection: redis.string('connection'),
      prefix: redis.string('prefix') ?? `${environment.appName}:auth`,
    };
    this.storeTimeoutMs = read.period('storeTimeout', TEN_YEARS) ?? 3000;

    const session = read.child('session', [
      'cookieName',
      'idleTimeout',
      'absoluteTimeout',
      'rememberFor',
      'maxSize',
    ]);
    this.cookies = readCookieSettings(read, session, environment);
    this.session = {
      idleMs: session.period('idleTimeout', TEN_YEARS) ?? 2 * HOUR,
      absoluteMs: session.period('absoluteTimeout', TEN_YEARS) ?? DAY,
      rememberMs: session.period('rememberFor', TEN_YEARS) ?? 30 * DAY,
      maxBytes: session.size('maxSize') ?? 65_536,
    };

    const throttle = read.child('throttle', ['perAccount', 'perAddress', 'window']);
    this.throttle = {
      perAccount: throttle.integer('perAccount', { min: 1 }) ?? 5,
      perAddress: throttle.integer('perAddress', { min: 1 }) ?? 50,
      windowMs: throttle.period('window', TEN_YEARS) ?? 15 * MINUTE,
    };
    this.totp = readTotpSettings(read, environment.appName);
    this.passkeys = readPasskeySettings(read, environment);
    this.secondFactor = readSecondFactorSettings(read);

    this.jwt = readJwtSettings(options, read, environment);
    this.oidc = readOidcSettings(options, read);

    this.global =
      read.parse('global', 'a list of guards, such as [SessionGuard]', (value) =>
        Array.isArray(value) && value.every(isGuardEntry) ? value : undefined,
      ) ?? [];
    this.exclude = read.strings('exclude') ?? [];
    if (this.exclude.some((path) => !path.startsWith('/'))) {
      read.fail('exclude', "must list paths that start with '/', such as '/health'.");
    }
    this.signInPath = read.parse('signInPath', "a path on this site, such as '/login'", (value) =>
      isLocalAddress(value) ? value : undefined,
    );
    this.proxies = proxies.register('AuthModule', options.trustProxy);
    this.csrf = options.csrf === false ? undefined : readCsrfSettings(read);
    const sockets = read.child('sockets', ['global', 'recheckInterval']);
    this.sockets = {
      global: sockets.boolean('global') ?? false,
      recheckMs: sockets.period('recheckInterval', TEN_YEARS) ?? 5000,
    };
    this.requestUser = readRequestUser(options, read);
    this.usersComeFromOutside = Boolean(
      this.requestUser ?? (this.jwt && !this.jwt.own && !this.oidc),
    );
    this.hasSessions = !this.usersComeFromOutside || options.userProvider !== undefined;
    this.secrets = [
      longSecret(read, 'secret') ?? environment.appSecret(),
      ...readPreviousSecrets(options, read),
    ];
  }
}

function readRequestUser({ requestUser }: AuthOptions, read: OptionReader<AuthOptions>) {
  if (typeof requestUser === 'function') return requestUser;
  const usualId = ({ id, userId, sub }: Record<string, unknown>): unknown => id ?? userId ?? sub;
  return read.boolean('requestUser') ? usualId : undefined;
}

type Key<Options> = keyof Options & string;

function longSecret<Options extends object>(read: OptionReader<Options>, key: Key<Options>) {
  const secret = read.secret(key);
  if (!secret || secret.reveal().length >= MIN_SECRET_LENGTH) return secret;
  return read.fail(key, `is too short. Use ${MIN_SECRET_LENGTH} or more random characters.`);
}

function readPreviousSecrets(options: AuthOptions, read: OptionReader<AuthOptions>): Secret[] {
  const given: unknown = options.previousSecrets ?? [];
  // Not through `parse`, whose message would show a secret given in place of the list.
  if (!Array.isArray(given)) read.fail('previousSecrets', 'must be a list of secrets.');
  const entries = Object.fromEntries((given as unknown[]).entries());
  const list = new OptionReader('AuthModule', entries, undefined, 'previousSecrets.');
  return list.keys().flatMap((key) => longSecret(list, key) ?? []);
}
