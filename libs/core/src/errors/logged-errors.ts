import { errorCode, errorMessage, errorStack } from './describe-error.js';

/** The line that a library has logged for an error which it hands on. */
export interface LoggedError {
  /** What failed, without the error's message: `PlaceOrder failed (request 1f3c)`. */
  readonly summary: string;
  readonly requestId: string | undefined;
}

const ROLLED_BACK = 'core.unit_of_work_rolled_back';

// By error, since whoever catches it may stand outside the context in which it was logged.
const logged = new WeakMap<object, LoggedError>();

/** Tells whoever catches `error` next that its message and stack are in the log already. */
export function noteLogged(error: object, entry: LoggedError): void {
  logged.set(originOf(error), entry);
}

/**
 * What `noteLogged` said of this error. It is given once, and only to the same request if one is
 * named, since one error object can be thrown again.
 */
export function takeLogged(error: unknown, requestId?: string): LoggedError | undefined {
  const origin = originOf(error);
  const entry = logged.get(origin);
  if (requestId !== undefined && entry?.requestId !== requestId) return undefined;
  logged.delete(origin);
  return entry;
}

/** For a line that must be logged in any case. It points to an earlier line instead of repeating it. */
export function describeOnce(error: unknown): { text: string; stack: string | undefined } {
  const entry = takeLogged(error);
  if (entry) return { text: `${entry.summary}, as logged before.`, stack: undefined };
  return { text: errorMessage(error), stack: errorStack(error) };
}

/** A unit of work's rollback only repeats the error that caused it. */
function originOf(error: unknown): object {
  const cause = errorCode(error) === ROLLED_BACK ? (error as Error).cause : undefined;
  return typeof cause === 'object' && cause ? originOf(cause) : (error as object);
}
