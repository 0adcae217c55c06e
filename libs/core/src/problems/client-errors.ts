import { Injectable, Logger } from '@nestjs/common';
import { errorMessage, errorStack } from '../errors/describe-error.js';
import { takeLogged } from '../errors/logged-errors.js';
import { RookeryError, type Issue } from '../errors/rookery-error.js';
import { Problems } from './problems.js';

/** What a client outside HTTP is told of an error. */
export interface ClientError {
  message: string;
  code: string;
  /** The status that HTTP would have. */
  statusCode: number;
  requestId?: string;
  errors?: readonly Issue[];
  /** In seconds. */
  retryAfter?: number;
  stack?: string[];
}

/** The problem of an error, for the transports that have an error form of their own. */
@Injectable()
export class ClientErrors {
  /** Whether the app has opted in to having every error answered, and not only Rookery's. */
  takesAll = false;
  readonly #logger = new Logger('ProblemFilter');
  readonly #logged = new WeakSet<object>();

  constructor(private readonly problems: Problems) {}

  /** Logs a server error, since the client is not told its cause. `where` names the handler. */
  describe(error: unknown, where: string): ClientError {
    const { detail, code, status, requestId, errors, stack } = this.problems.from(error);
    if (status >= 500 && !this.#logged.delete(error as object) && !takeLogged(error, requestId)) {
      const message = `${where} failed (request ${requestId ?? 'without id'}): ${errorMessage(error)}`;
      this.#logger.error(message, errorStack(error));
    }
    const waitMs = error instanceof RookeryError ? error.retryAfterMs : undefined;
    return {
      message: detail,
      code,
      statusCode: status,
      ...(requestId && { requestId }),
      ...(errors && { errors }),
      ...(waitMs !== undefined && { retryAfter: Math.ceil(waitMs / 1000) }),
      ...(stack && { stack }),
    };
  }

  /** Whether a library has logged it in this request, so that Nest must not. It says so once. */
  wasLogged(error: unknown): boolean {
    return takeLogged(error, this.problems.from(error).requestId) !== undefined;
  }

  /** Notes that Nest is about to log it. */
  leaveToNest(error: unknown): void {
    if (error instanceof Error) this.#logged.add(error);
  }
}
