import { RookeryError } from 'nestjs-rookery/core';
import { formatSize } from '#core';

/** A key, tag, pattern, name or statement is not usable. */
export class CacheUsageError extends RookeryError {
  constructor(problem: string) {
    super(`Cache: ${problem}`, { code: 'cache.invalid_usage' });
  }
}

/** A value would not come back from the cache as it went in. */
export class UncacheableValueError extends RookeryError {
  constructor(what: string, path: string, fix: string) {
    super(`Cache: ${path} is ${what}, which cannot be cached. ${fix}`, {
      code: 'cache.uncacheable_value',
      fields: { path },
    });
  }
}

/** A value is larger than `maxValueSize`. */
export class CacheValueTooLargeError extends RookeryError {
  constructor(size: number, limit: number) {
    super(
      `Cache: a value of ${formatSize(size)} is over the limit of ${formatSize(limit)}. ` +
        `Cache less, or raise 'maxValueSize'.`,
      { code: 'cache.value_too_large', fields: { size, limit } },
    );
  }
}

/** The store did not confirm a change, so it may still hold the old value. */
export class CacheUnavailableError extends RookeryError {
  // No `cause`: a client's error carries the command, and with it values or a password.
  constructor(store: string, reason: string) {
    super(`Cache: the store (${store}) is unavailable: ${reason}`, {
      code: 'cache.unavailable',
      kind: 'unavailable',
      fields: { store },
    });
  }
}

/** The store cannot list its keys, so it cannot find those that match a pattern. */
export class PatternUnsupportedError extends RookeryError {
  constructor(store: string) {
    super(
      `Cache: the store (${store}) cannot list keys, so it cannot delete by pattern. ` +
        'Use tags, or a namespace and clear().',
      { code: 'cache.pattern_unsupported', fields: { store } },
    );
  }
}
