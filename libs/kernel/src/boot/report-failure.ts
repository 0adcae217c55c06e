import type { Logger } from '@nestjs/common';
import { RookeryError } from 'nestjs-rookery/core';
import { errorMessage, errorStack } from '#core';

/** Our own errors say what to do, so a stack would only bury that. */
export function reportFailure(error: unknown, logger: Logger): void {
  if (error instanceof RookeryError && error.cause === undefined) logger.error(error.message);
  else logger.error(errorMessage(error), errorStack(error));
}

const EXIT_GRACE_MS = 2000;

/**
 * After a failed boot nothing can close what the app's own providers opened, and a supervisor would
 * see a live process that serves nobody. This acts only if the caller has adopted the exit code.
 */
export function exitAfterFailedBoot(): void {
  setTimeout(() => {
    if (process.exitCode) process.exit();
  }, EXIT_GRACE_MS).unref();
}
