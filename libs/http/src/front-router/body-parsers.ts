import type { AbstractHttpAdapter } from '@nestjs/core';
import { intercept, isOverridden } from '../platform.js';

/** Adds to `parsers` the middleware that Nest itself installs to read bodies. */
export function noteBodyParsers(adapter: AbstractHttpAdapter, parsers: Set<unknown>): void {
  let isInstalling = false;
  intercept(adapter, 'use', (proceed, ...args: unknown[]) => {
    if (isInstalling) parsers.add(args[0]);
    return proceed(...args);
  });
  for (const method of ['registerParserMiddleware', 'useBodyParser']) {
    // An adapter's own version of the method may install more than parsers.
    if (isOverridden(adapter, method)) continue;
    intercept(adapter, method, (proceed, ...args: unknown[]) => {
      isInstalling = true;
      try {
        return proceed(...args);
      } finally {
        isInstalling = false;
      }
    });
  }
}
