import { RookeryError, type Issue } from 'nestjs-rookery/core';
import type { Messages } from '#core';
import type { RunRecord } from '../use-cases/run-record.js';
import { failureStatus } from './domain-status.js';

/** The one error that stands for a run: what it threw, listing all if several were added. */
export function decidingError(first: Error, root: RunRecord, messages: Messages): Error {
  const errors = root.flatten().flatMap(({ added }) => added);
  if (errors.length < 2 || !errors.includes(first)) return first;
  const failure = errors.find((error) => failureStatus(error) === 'failure');
  if (failure || !(first instanceof RookeryError)) return failure ?? first;

  const issues = errors.flatMap((error): readonly Issue[] =>
    error instanceof RookeryError
      ? (error.issues ?? [{ path: '', code: error.code, message: messages.describe(error) }])
      : [{ path: '', code: 'invalid', message: error.message }],
  );
  const { code, kind, fields, retryAfterMs } = first;
  return new RookeryError(first.texts ?? first.message, {
    code,
    kind,
    fields,
    retryAfterMs,
    issues,
    cause: first,
  });
}
