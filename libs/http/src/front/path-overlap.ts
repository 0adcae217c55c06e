import { LegacyRouteConverter } from '@nestjs/core/router/legacy-route-converter.js';
import { RouteConflictDetector } from '@nestjs/core/router/route-conflict-detector.js';
import { PathPattern } from '../routing/path-pattern.js';

/** Whether some request could match both declared paths. With `isPrefix`, `other` has a subtree. */
export function canOverlap(other: string, path: string, isPrefix = false): boolean {
  const exact = LegacyRouteConverter.tryConvert(other, { logs: false }).replace(/\/+$/, '');
  return [exact || '/', ...(isPrefix ? [`${exact}/*rest`] : [])].some((it) =>
    RouteConflictDetector.pathsCanOverlap(it.toLowerCase(), path.toLowerCase()),
  );
}

/** Requests of a declared path that only a pattern as wide as its own would also match. */
export function samplesOf(path: string): string[] {
  return PathPattern.formsOf(path).flatMap((form) =>
    ['~', '~/~/~'].map((rest) => form.fill((_name, isWildcard) => (isWildcard ? rest : '~'))),
  );
}
