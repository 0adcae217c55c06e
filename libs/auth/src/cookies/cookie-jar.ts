import { Injectable, Logger } from '@nestjs/common';
import { parseCookie, stringifySetCookie, type SetCookie } from 'cookie';
import { Clock, parseDuration, RequestContext, type Duration } from 'nestjs-rookery/core';
import { errorMessage, isHeadWritten, showValue, SocketExchange } from '#core';
import type { CookieDefaults } from '../auth.options.js';
import { AuthSettings } from '../auth.settings.js';
import { AuthUsageError } from '../errors.js';
import { whyBrowsersRefuse } from './cookie.settings.js';
import { CookieSigner } from './cookie-signer.js';
import { OutgoingCookies } from './outgoing-cookies.js';

export interface CookieOptions extends CookieDefaults {
  /** Default: until the browser closes. */
  maxAge?: Duration;
  /** Hides the cookie from scripts. Default: true. */
  httpOnly?: boolean;
  /** Default: `/`. */
  path?: string;
}

/** What browsers keep of a name and value together. */
const MAX_COOKIE_BYTES = 4096;

/** Reads and sets the cookies of the running request. */
@Injectable()
export class CookieJar {
  readonly #signer: CookieSigner;
  #hasWarned = false;

  /** @internal */
  constructor(
    private readonly settings: AuthSettings,
    private readonly context: RequestContext,
    private readonly clock: Clock,
  ) {
    this.#signer = new CookieSigner(settings.secrets);
  }

  /** The value as the client sent it, or as this request has set it. Undefined outside a request. */
  get(name: string): string | undefined {
    const { http } = this.context;
    const changed = http && OutgoingCookies.peek(http.response)?.values;
    if (changed?.has(name)) return changed.get(name);
    const header = http?.request.headers.cookie;
    return header ? parseCookie(header)[name] : undefined;
  }

  /** Whether `get` finds it. */
  has(name: string): boolean {
    return this.get(name) !== undefined;
  }

  /** Sends a cookie with the response. Throws outside a request, and once the response has begun. */
  set(name: string, value: string, options: CookieOptions = {}): void {
    const seconds = options.maxAge && Math.ceil(parseDuration(options.maxAge) / 1000);
    this.#send(name, assertText(name, value), options, seconds);
  }

  /** The value from `setSigned`; undefined if it was altered or is past its `maxAge`. */
  getSigned(name: string): string | undefined {
    return this.#signer.verify(name, this.get(name) ?? '', this.clock.now());
  }

  /** Sets a value that the client can read but not change. */
  setSigned(name: string, value: string, options: CookieOptions = {}): void {
    const expiresAt = options.maxAge && this.clock.now() + parseDuration(options.maxAge);
    this.set(name, this.#signer.sign(name, assertText(name, value), expiresAt), options);
  }

  /** `path` and `domain` must be those that the cookie was set with. */
  delete(name: string, options: Omit<CookieOptions, 'maxAge'> = {}): void {
    this.#send(name, '', options, 0);
  }

  #send(name: string, value: string, options: CookieOptions, maxAge: number | undefined): void {
    const { http } = this.context;
    if (!http) throw cannotSet(name, 'no request is running');
    if (http instanceof SocketExchange) throw cannotSet(name, 'a socket carries no cookies');
    if (isHeadWritten(http.response)) throw cannotSet(name, 'the response has already begun');
    const defaults = this.settings.cookies;
    const { secure = defaults.secure, sameSite = defaults.sameSite } = options;
    const usualDomain = /^__Host-/i.test(name) ? undefined : defaults.domain;
    const { domain = usualDomain, path = '/', httpOnly = true } = options;
    const conflict = whyBrowsersRefuse(name, { secure, sameSite, domain, path });
    if (conflict) throw cannotSet(name, conflict);

    const line = serialize({ name, value, secure, sameSite, domain, path, httpOnly, maxAge });
    const outgoing = OutgoingCookies.of(http.response);
    outgoing.add(`${name};${domain ?? ''};${path}`, line);
    outgoing.values.set(name, maxAge === 0 ? undefined : value);
    if (secure && !this.#hasWarned && !this.settings.proxies.isSecure(http.request)) {
      this.#hasWarned = true;
      new Logger(CookieJar.name).warn(
        'A Secure cookie was set on a request that looks like plain HTTP, where browsers drop it. ' +
          "If a proxy ends TLS, have it send X-Forwarded-Proto, and set AuthModule's 'trustProxy' " +
          'option, such as trustProxy: 1.',
      );
    }
  }
}

function serialize(cookie: SetCookie): string {
  let line: string;
  try {
    line = stringifySetCookie(cookie);
  } catch (error) {
    throw cannotSet(cookie.name, errorMessage(error).split(':', 1)[0] ?? '');
  }
  const size = line.indexOf(';') - 1;
  if (size <= MAX_COOKIE_BYTES) return line;
  const reason = `it has ${size} bytes, and browsers keep ${MAX_COOKIE_BYTES}. Use the session for it`;
  throw cannotSet(cookie.name, reason);
}

function assertText(name: string, value: unknown): string {
  if (typeof value === 'string') return value;
  throw cannotSet(name, `its value must be text, but is of type ${typeof value}`);
}

function cannotSet(name: string, reason: string): AuthUsageError {
  return new AuthUsageError(`The cookie ${showValue(name)} cannot be set: ${reason}.`);
}
