import { Logger } from '@nestjs/common';
import type { Environment } from 'nestjs-rookery/core';
import { isDevelopmentOrTesting, type OptionReader } from '#core';
import type { AuthOptions, CookieDefaults, SessionOptions } from '../auth.options.js';

const NAME = /^[\w!#$%&'*+.^`|~-]+$/;

export function readCookieSettings(
  options: OptionReader<AuthOptions>,
  session: OptionReader<SessionOptions>,
  environment: Environment,
) {
  const read = options.child('cookies', ['secure', 'sameSite', 'domain']);
  const isLocal = isDevelopmentOrTesting(environment.name);
  const secure = read.boolean('secure') ?? !isLocal;
  const sameSite = read.oneOf('sameSite', ['lax', 'strict', 'none']) ?? 'lax';
  const domain = read.parse('domain', "a domain, such as 'example.com'", (value) =>
    typeof value === 'string' && /^\.?[a-z\d][a-z\d.-]*$/i.test(value) ? value : undefined,
  );
  const sessionName =
    session.parse('cookieName', 'a name of letters, digits and dashes', (value) =>
      typeof value === 'string' && NAME.test(value) ? value : undefined,
    ) ?? (secure && !domain ? '__Host-session' : 'session');

  const conflict = whyBrowsersRefuse(sessionName, { secure, sameSite, domain, path: '/' });
  if (conflict) options.fail('cookies', `makes a cookie that browsers refuse: ${conflict}.`);
  if (!secure && !isLocal) {
    new Logger('AuthModule').warn(
      `'cookies.secure' is off in ${environment.name}, so sessions can be stolen over plain HTTP.`,
    );
  }
  return { secure, sameSite, domain, sessionName };
}

/** Browsers drop such a cookie without a word. */
export function whyBrowsersRefuse(
  name: string,
  { secure, sameSite, domain, path }: CookieDefaults & { path: string },
): string | undefined {
  if (sameSite === 'none' && !secure) return "sameSite 'none' needs secure: true";
  if (/^__(Host|Secure)-/i.test(name) && !secure) return `the name '${name}' needs secure: true`;
  const isShared = domain !== undefined || path !== '/';
  return /^__Host-/i.test(name) && isShared
    ? `the name '${name}' allows no domain and no path but '/'`
    : undefined;
}
