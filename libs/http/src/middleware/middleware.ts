import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Type } from '@nestjs/common';
import { OptionsError } from 'nestjs-rookery/core';
import { showValue } from '#core';

/** Goes on to the next middleware, or with an error to the exception handling. */
export type NextFunction = (error?: unknown) => void;

/** It calls `next`, ends the response, or throws. A `NestMiddleware` is one. */
export interface Middleware {
  use(request: IncomingMessage, response: ServerResponse, next: NextFunction): unknown;
}

/** An instance, a class to inject, or a function such as Connect and Express take. */
export type MiddlewareEntry = Middleware | Type<Middleware> | Middleware['use'];

export function checkMiddleware(owner: string, entries: readonly unknown[]): MiddlewareEntry[] {
  return entries.map((entry, index) => {
    if (typeof entry === 'function' || 'use' in Object(entry)) return entry as MiddlewareEntry;
    const expected = 'a function, or a class or object with use()';
    throw new OptionsError(
      owner,
      `middleware ${index + 1} must be ${expected}, but is ${showValue(entry)}.`,
    );
  });
}
