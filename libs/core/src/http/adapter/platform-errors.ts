// Nest 11 turns a body parser's error into an HttpException and drops the cause, which has the code.
import { HttpException } from '@nestjs/common';
import type { AbstractHttpAdapter } from '@nestjs/core';
import { errorMessage } from '../../errors/describe-error.js';

type ErrorHandler = (error: unknown, request: object, response: unknown, next: unknown) => unknown;

/** By the platform's request. */
const originals = new WeakMap<object, unknown>();

/** Notes each error that the platform hands to Nest. */
export function notePlatformErrors(adapter: AbstractHttpAdapter): void {
  if ('mapException' in (adapter as object)) return;
  const set = adapter.setErrorHandler.bind(adapter);
  adapter.setErrorHandler = (handler: ErrorHandler, prefix): unknown => {
    // Express knows an error handler by its four parameters.
    const noting: ErrorHandler = (error, request, response, next) => {
      originals.set(request, error);
      return handler(error, request, response, next);
    };
    return set(noting, prefix);
  };
}

/** Gives Nest's exception the error that it was made from, as Nest 12 does. */
export function restoreCause(error: unknown, request: object): void {
  if (!(error instanceof HttpException) || error.cause !== undefined) return;
  const original = originals.get(request);
  if (original && original !== error && errorMessage(original) === error.message) {
    error.cause = original;
  }
}
