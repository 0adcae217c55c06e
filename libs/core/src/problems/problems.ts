import { STATUS_CODES } from 'node:http';
import { Injectable } from '@nestjs/common';
import { RequestContext } from '../context/request-context.js';
import { Environment } from '../environment/environment.js';
import { errorMessage, errorStack } from '../errors/describe-error.js';
import { STATUS_OF_KIND, type Problem } from '../errors/problem.js';
import { RookeryError } from '../errors/rookery-error.js';
import { Messages } from '../messages/messages.js';
import { readFrameworkError, SERVER_FAILURE } from './framework-errors.js';

type Description = Pick<Problem, 'status' | 'code' | 'detail' | 'errors'>;

/** Turns anything thrown into what a client may see of it. */
@Injectable()
export class Problems {
  /** @internal */
  constructor(
    private readonly context: RequestContext,
    private readonly environment: Environment,
    private readonly messages: Messages,
  ) {}

  /** In the current locale, and without a server error's message outside development. */
  from(error: unknown): Problem {
    const { status, code, detail, errors, ...members } = this.#describe(error);
    const title = STATUS_CODES[status] ?? 'Error';
    const { requestId } = this.context;
    const showStack = status >= 500 && this.environment.isDevelopment;
    const stack = showStack ? errorStack(error).split('\n') : undefined;
    return {
      type: 'about:blank',
      title,
      status,
      detail,
      code,
      requestId,
      errors,
      stack,
      ...members,
    };
  }

  #describe(error: unknown): Description {
    if (error instanceof RookeryError) {
      const status = STATUS_OF_KIND[error.kind];
      // A server error's message is for developers, unless it was written for users' locales.
      if (status >= 500 && !error.texts) return this.#serverFailure(status, error.code, error);
      const detail = this.messages.describe(error);
      return { status, code: error.code, detail, errors: error.issues };
    }
    const known = readFrameworkError(error);
    if (!known) return this.#serverFailure(500, 'http.internal_server_error', error);
    const { status, code, message, texts, details, members } = known;
    return {
      status,
      code,
      detail: texts ? this.messages.format(code, texts) : message,
      errors: details?.map((text) => ({ path: '', code: 'invalid', message: text })),
      ...members,
    };
  }

  #serverFailure(status: number, code: string, error: unknown): Description {
    const detail = this.environment.isDevelopment
      ? errorMessage(error)
      : this.messages.format('http.internal_server_error', SERVER_FAILURE);
    return { status, code, detail };
  }
}
