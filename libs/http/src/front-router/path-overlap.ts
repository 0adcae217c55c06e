import { PathPattern } from '../routing/path-pattern.js';

/** Anything but plain text and parameters, such as a wildcard or an optional part. */
const OPEN = /[^\w.~:-]/;

/**
 * False only if no request can match both declared paths. With `isPrefix`, `other` also matches
 * all that lies below it.
 */
export function canOverlap(other: string, path: string, isPrefix: boolean): boolean {
  const [theirs, ours] = [segmentsOf(other), segmentsOf(path)];
  for (let index = 0; index < Math.max(theirs.length, ours.length); index++) {
    const [their, our] = [theirs[index], ours[index]];
    if (OPEN.test(`${their ?? ''}${our ?? ''}`)) return true;
    if (their === undefined) return isPrefix;
    if (our === undefined) return false;
    if (their !== our && !`${their}${our}`.includes(':')) return false;
  }
  return true;
}

/** Requests of a declared path that only a pattern as wide as its own would also match. */
export function samplesOf(path: string): string[] {
  return PathPattern.formsOf(path).flatMap((form) =>
    ['~', '~/~/~'].map((rest) => form.fill((_name, isWildcard) => (isWildcard ? rest : '~'))),
  );
}

function segmentsOf(path: string): string[] {
  return path.toLowerCase().split('/').filter(Boolean);
}
