import {
  Catch,
  Injectable,
  Logger,
  type ArgumentsHost,
  type ExceptionFilter,
} from '@nestjs/common';
import { HttpAdapterHost } from '@nestjs/core';
import { errorMessage, errorStack } from '../errors/describe-error.js';
import { RookeryError } from '../errors/rookery-error.js';
import { PROBLEM_TYPE } from './problem.js';
import { Problems } from './problems.js';
import { httpExchange } from './raw-response.js';

/** Headers that describe the body which the handler meant to send. */
const BODY_HEADERS = ['content-disposition', 'content-encoding', 'content-length', 'etag'];

/** Answers every error with problem+json. Register it as an `APP_FILTER`. */
@Catch()
@Injectable()
export class ProblemFilter implements ExceptionFilter {
  readonly #logger = new Logger(ProblemFilter.name);

  constructor(
    private readonly problems: Problems,
    private readonly host: HttpAdapterHost,
  ) {}

  catch(error: unknown, host: ArgumentsHost): void {
    if (host.getType() !== 'http') throw error;
    const problem = this.problems.from(error);
    const { request, response } = httpExchange(host);
    if (problem.status >= 500) {
      // Without the query, which may hold a token.
      const route = `${request.method ?? ''} ${request.url?.split('?', 1)[0] ?? ''}`;
      const message = `${route} failed (request ${problem.requestId ?? 'without id'})`;
      this.#logger.error(`${message}: ${errorMessage(error)}`, errorStack(error));
    }
    if (response.headersSent) {
      // Ending it normally would pass half a body off as a whole one.
      if (!response.writableEnded) response.destroy();
      return;
    }

    for (const header of BODY_HEADERS) response.removeHeader(header);
    response.setHeader('Cache-Control', 'no-store');
    if (error instanceof RookeryError && error.retryAfterMs !== undefined) {
      response.setHeader('Retry-After', Math.ceil(error.retryAfterMs / 1000));
    }
    const adapter = this.host.httpAdapter;
    const reply: unknown = host.switchToHttp().getResponse();
    // Fastify hands its middleware the bare response, which the adapter's setHeader cannot take.
    const contentType = `${PROBLEM_TYPE}; charset=utf-8`;
    if (reply === response) response.setHeader('Content-Type', contentType);
    else adapter.setHeader(reply, 'Content-Type', contentType);
    adapter.reply(reply, JSON.stringify(problem), problem.status);
  }
}

/** Always present, so that a module used alone answers rightly and leaves other errors be. */
@Catch(RookeryError)
@Injectable()
export class RookeryErrorFilter extends ProblemFilter {}
