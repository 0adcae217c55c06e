import { readFileSync } from 'node:fs';

type Variables = Readonly<Record<string, string | undefined>>;

const FULL_NAMES = new Map([
  ['dev', 'development'],
  ['prod', 'production'],
  ['test', 'testing'],
]);

/** `APP_ENV`, else `NODE_ENV`, else production; `dev`, `prod` and `test` are spelled out. */
export function environmentName(variable: (name: string) => string | undefined): string {
  const name = (variable('APP_ENV')?.trim() || variable('NODE_ENV')?.trim())?.toLowerCase();
  return name ? (FULL_NAMES.get(name) ?? name) : 'production';
}

/** Whether defaults may favour convenience over safety. Staging, or a name of your own, may not. */
export function isDevelopmentOrTesting(environment: string): boolean {
  return environment === 'development' || environment === 'testing';
}

/** Whether `appEnv` would open the development pages where `nodeEnv` says production. */
export function opensServer(appEnv: string | undefined, nodeEnv: string | undefined): boolean {
  if (!isDevelopmentOrTesting(environmentName(() => appEnv))) return false;
  return Boolean(nodeEnv?.trim()) && environmentName(() => nodeEnv) === 'production';
}

/**
 * A warning if `APP_ENV` must be ignored: the process started with `NODE_ENV=production`, and
 * something put this `APP_ENV` into `process.env` afterwards. `variables` may be a copy of that.
 */
export function overruleLateAppEnv({ APP_ENV, NODE_ENV }: Variables): string | undefined {
  if (!opensServer(APP_ENV, NODE_ENV) || APP_ENV !== process.env.APP_ENV) return undefined;
  const initial = initialVariables();
  if (initial.APP_ENV === APP_ENV || !opensServer(APP_ENV, initial.NODE_ENV)) return undefined;
  return (
    `APP_ENV=${APP_ENV ?? ''} is ignored, because NODE_ENV is production and APP_ENV was set ` +
    'after the process started, as dotenv and --env-file do. Keep that file off the server, or ' +
    'set APP_ENV in the real environment.'
  );
}

/** What the process was started with. Only Linux keeps that, so elsewhere there are none. */
function initialVariables(): Variables {
  try {
    const entries = readFileSync('/proc/self/environ', 'utf8').split('\0');
    return Object.fromEntries(entries.map((entry) => entry.split(/=(.*)/s, 2) as [string, string]));
  } catch {
    return {};
  }
}
