import { RookeryError } from './rookery-error.js';

/** Drizzle puts each error of a query inside one of its own. This takes one of ours out again. */
export function unwrapQueryError(error: unknown): unknown {
  if (typeof error !== 'object' || error === null || !('query' in error && 'params' in error)) {
    return error;
  }
  return 'cause' in error && error.cause instanceof RookeryError ? error.cause : error;
}

/** For `@Catch()`: matches the errors that `unwrapQueryError` takes one of ours out of. */
export abstract class WrappedQueryError extends Error {
  static override [Symbol.hasInstance](error: unknown): boolean {
    return !Object.is(unwrapQueryError(error), error);
  }
}
