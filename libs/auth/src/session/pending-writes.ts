import type { ServerResponse } from 'node:http';
import { Logger } from '@nestjs/common';
import type { Problems } from 'nestjs-rookery/core';
import { errorMessage, errorStack, isHeadWritten } from '#core';
import { ResponseHold } from './response-hold.js';
import { WatchedPromise } from './watched-promise.js';

/**
 * Runs a request's session writes in turn, and keeps its response back until they have ended. The
 * failure of a write that nobody awaited becomes the response, so none is lost unnoticed.
 */
export class PendingWrites {
  /** The end of the last write. Undefined while none is running. */
  #last: Promise<void> | undefined;
  readonly #failed: { write: WatchedPromise<unknown>; error: unknown }[] = [];

  constructor(
    private readonly response: ServerResponse,
    private readonly problems: Problems,
  ) {
    new ResponseHold(response, {
      isNeeded: () => this.#last !== undefined || this.#unnoticed() !== undefined,
      wait: () => this.#outcome(),
    });
  }

  add<T>(work: () => Promise<T>): Promise<T> {
    const result = this.settled().then(work);
    const write = WatchedPromise.of(result);
    const end = (): void => {
      if (this.#last === ended) this.#last = undefined;
    };
    const ended = result.then(end, (error: unknown) => {
      this.#noteFailure(write, error);
      end();
    });
    this.#last = ended;
    return write;
  }

  settled(): Promise<void> {
    return this.#last ?? Promise.resolve();
  }

  #noteFailure(write: WatchedPromise<unknown>, error: unknown): void {
    this.#failed.push({ write, error });
    // Too late to become the response.
    if (isHeadWritten(this.response)) setImmediate(() => write.isAwaited || report(error));
  }

  #unnoticed(): { error: unknown } | undefined {
    return this.#failed.find(({ write }) => !write.isAwaited);
  }

  async #outcome() {
    while (this.#last) await this.#last;
    const failure = this.#unnoticed();
    if (failure) report(failure.error);
    return failure && this.problems.from(failure.error);
  }
}

function report(error: unknown): void {
  const message = `A session write that was not awaited failed: ${errorMessage(error)}`;
  new Logger('SessionService').error(message, errorStack(error));
}
