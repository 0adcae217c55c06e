import { Catch, Injectable, IntrinsicException, type ArgumentsHost } from '@nestjs/common';
import { ApplicationConfig, BaseExceptionFilter } from '@nestjs/core';
import { takeLogged } from '#core';

const returned = new WeakSet<object>();

/** Notes an error that is thrown because a controller has returned it in a DomainResponse. */
export function noteReturned(error: Error): void {
  returned.add(error);
}

/** Nest chooses a filter by `instanceof`, and such an error may be of any class. */
abstract class ReturnedFailure extends Error {
  static override [Symbol.hasInstance](error: unknown): boolean {
    return returned.has(error as object);
  }
}

/** Gives Nest's own answer to a failure that no filter takes, without logging it a second time. */
@Catch(ReturnedFailure)
@Injectable()
export class ReturnedFailureFilter extends BaseExceptionFilter {
  constructor(application: ApplicationConfig) {
    super();
    // Not an APP_FILTER: added before all of those, it is asked last, and takes nothing from the app's.
    application.addGlobalFilter(this);
  }

  override catch(error: Error, host: ArgumentsHost): void {
    returned.delete(error);
    // The same object, thrown again after a filter of the app's took it.
    if (host.getType() !== 'http') throw error;
    // Nest makes its answer from a `statusCode`, so it must see such an error itself.
    const isQuiet =
      !('statusCode' in error || error instanceof IntrinsicException) && takeLogged(error);
    super.catch(isQuiet ? new IntrinsicException() : error, host);
  }
}
