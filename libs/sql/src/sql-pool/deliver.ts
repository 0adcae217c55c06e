export type Callback<T> = (error: unknown, result?: T) => void;

/** Gives the result to `callback` if there is one, as pg and mysql2 do. */
export function deliver<T>(result: Promise<T>, callback: Callback<T> | undefined) {
  if (!callback) return result;
  // Outside the promise, so that what the callback throws is not taken for a rejection.
  result.then(
    (value) => process.nextTick(callback, null, value),
    (error: unknown) => process.nextTick(callback, error),
  );
  return undefined;
}
