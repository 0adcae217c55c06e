import { RequestMethod, VERSION_NEUTRAL, VersioningType } from '@nestjs/common';
import type { ApplicationConfig } from '@nestjs/core';

type Version = string | typeof VERSION_NEUTRAL;

export type RouteVersion = Version | Version[] | undefined;

/**
 * The paths at which Nest serves a route: the global prefix, the version, then the paths of the
 * module, controller and method. Nest has no public way to ask, so a test compares the two.
 */
export function routePaths(
  application: ApplicationConfig,
  method: RequestMethod,
  version: RouteVersion,
  fragments: readonly (string | undefined)[],
): string[] {
  const globalPrefix = withoutEndSlash(application.getGlobalPrefix());
  return versionPrefixes(application, version).flatMap((versionPrefix) => {
    const path = fragments.reduce<string>(append, versionPrefix);
    const isExcluded = isOutsidePrefix(application, method, path.slice(versionPrefix.length));
    const whole = withLeadingSlash((isExcluded ? '' : globalPrefix) + path);
    return withoutEndSlash(whole) || '/';
  });
}

function versionPrefixes(application: ApplicationConfig, version: RouteVersion): string[] {
  const versioning = application.getVersioning();
  if (!version || versioning?.type !== VersioningType.URI) return [''];
  const prefix = versioning.prefix === false ? '' : (versioning.prefix ?? 'v');
  return [version]
    .flat()
    .map((it) => (it === VERSION_NEUTRAL ? '' : withLeadingSlash(prefix + String(it))));
}

function isOutsidePrefix(application: ApplicationConfig, method: RequestMethod, path: string) {
  return (application.getGlobalPrefixOptions().exclude ?? []).some(
    ({ requestMethod, pathRegex }) =>
      (requestMethod === method || requestMethod === RequestMethod.ALL) &&
      pathRegex.test(withLeadingSlash(path)),
  );
}

function append(path: string, fragment: string | undefined): string {
  return fragment ? withoutEndSlash(path) + withLeadingSlash(fragment) : path;
}

/** An optional part such as `{/:locale}` holds its own slash. */
function withLeadingSlash(path: string): string {
  return /^(\{?\/|$)/.test(path) ? path : `/${path}`;
}

function withoutEndSlash(path: string): string {
  return path.replace(/\/$/, '');
}
