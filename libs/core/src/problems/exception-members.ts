import { STATUS_CODES } from 'node:http';
import { types } from 'node:util';
import type { HttpException } from '@nestjs/common';
import { isPlainObject } from '../options/merge-options.js';

type Members = Record<string, unknown>;

const NESTS_OWN = new Set(['statusCode', 'message', 'error', 'errorCode']);

/** The members of a problem, each with the test that an app's value must pass to take its place. */
const FITS = new Map<string, (value: unknown) => boolean>([
  ['type', isText],
  ['title', isText],
  ['detail', isText],
  ['code', isText],
  ['errors', (value) => Array.isArray(value) && value.every(isIssue)],
  ...['status', 'requestId', 'stack', 'original'].map((name) => [name, () => false] as const),
]);

/** What an exception's object body adds to its problem. A member that does not fit goes to `original`. */
export function exceptionMembers(exception: HttpException): Members {
  const status = exception.getStatus();
  const entries = Object.entries(withoutNestsOwn(bodyOf(exception), status)).filter(
    ([name, value]) => name !== 'status' || value !== status,
  );
  const fits = ([name, value]: [string, unknown]): boolean =>
    name === 'code' && exception.errorCode ? false : (FITS.get(name)?.(value) ?? true);
  const misfits = entries.filter((entry) => !fits(entry));
  return {
    ...Object.fromEntries(entries.filter(fits)),
    ...(misfits.length > 0 && { original: Object.fromEntries(misfits) }),
  };
}

/** As JSON would show it. An Error is left out where it may be a driver's, with queries or tokens. */
function bodyOf(exception: HttpException): Members {
  const body: unknown = exception.getResponse();
  if (typeof body !== 'object' || body === null || isError(body)) return {};
  const hidesErrors = exception.getStatus() >= 500;
  function replace(this: Members, key: string, value: unknown): unknown {
    if (hidesErrors && isError(this[key])) return undefined;
    return typeof value === 'bigint' ? String(value) : value;
  }
  try {
    const shown: unknown = JSON.parse(JSON.stringify(body, replace));
    return isPlainObject(shown) ? shown : { message: shown };
  } catch {
    // A body that refers to itself must not cost the answer its status.
    return {};
  }
}

/** Leaves out what Nest wraps a text or a list of texts in, since the problem says the same. */
function withoutNestsOwn(body: Members, status: number): Members {
  if (body.statusCode !== status || Object.keys(body).some((it) => !NESTS_OWN.has(it))) return body;
  const { message, error } = body;
  const isReason = isText(error) && error.toLowerCase() === STATUS_CODES[status]?.toLowerCase();
  return {
    ...(message !== undefined && ![message].flat().every(isText) && { message }),
    ...(error !== undefined && !isReason && { error }),
  };
}

function isText(value: unknown): value is string {
  return typeof value === 'string';
}

function isError(value: unknown): boolean {
  return value instanceof Error || types.isNativeError(value);
}

function isIssue(value: unknown): boolean {
  return isPlainObject(value) && [value.path, value.code, value.message].every(isText);
}
