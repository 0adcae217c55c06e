import { types } from 'node:util';

/** What code throws when it meets a value of a type that it did not expect, in any realm. */
export function isTypeError(error: unknown): boolean {
  return types.isNativeError(error) && error.name === 'TypeError';
}
