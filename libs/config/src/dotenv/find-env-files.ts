import { readdirSync } from 'node:fs';
import { environmentName } from '#core';

/**
 * Names the files to read, the later winning; those that do not exist are skipped. It is asked
 * first without an environment, for the files that may set `APP_ENV`, and then with its name.
 */
export type EnvFileFinder = (
  directory: string,
  environment: string | undefined,
) => readonly string[];

/** The default finder: `.env`, `.env.local`, `.env.{environment}`, `.env.{environment}.local`. */
export function findEnvFiles(directory: string, environment: string | undefined): string[] {
  const shared = ['.env', '.env.local'];
  if (environment === undefined) return shared;
  // Any spelling of the name counts, and `.env.testing` wins over `.env.test`.
  const own = readdirSync(directory)
    .filter((file) => {
      const name = /^\.env\.(.+?)(?:\.local)?$/.exec(file)?.[1];
      return name !== undefined && environmentName(() => name) === environment;
    })
    .filter((file) => !shared.includes(file))
    .sort();
  const isLocal = (file: string): boolean => file.endsWith('.local');
  return [...shared, ...own.filter((file) => !isLocal(file)), ...own.filter(isLocal)];
}
