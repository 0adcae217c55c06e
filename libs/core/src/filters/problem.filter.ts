import type { ServerResponse } from 'node:http';
import {
  Catch,
  Inject,
  Injectable,
  Logger,
  Optional,
  type ArgumentsHost,
  type ExceptionFilter,
} from '@nestjs/common';
import { HttpAdapterHost } from '@nestjs/core';
import { errorMessage, errorStack } from '../errors/describe-error.js';
import { unwrapQueryError, WrappedQueryError } from '../errors/drizzle-errors.js';
import { takeLogged } from '../errors/logged-errors.js';
import { PROBLEM_TYPE, problemJson, type Problem } from '../errors/problem.js';
import { RookeryError } from '../errors/rookery-error.js';
import { restoreCause } from '../http/adapter/platform-errors.js';
import { namesHtml } from '../http/request/accept.js';
import { httpExchange } from '../http/request/http-exchange.js';
import { pathOf, targetOf } from '../http/request/request-target.js';
import { ensureChallenge } from '../http/response/challenge.js';
import { ErrorPages } from '../ports/error-pages.js';
import { ClientErrors } from '../problems/client-errors.js';
import { Problems } from '../problems/problems.js';
import { ErrorHooks } from './error-hooks.js';
import { handleOutsideHttp } from './other-errors.js';

/** Headers that describe the body which the handler meant to send. */
const BODY_HEADERS = ['content-disposition', 'content-encoding', 'content-length', 'etag'];

/** Answers every error with problem+json. Register it as an `APP_FILTER`. */
@Catch()
@Injectable()
export class ProblemFilter implements ExceptionFilter {
  readonly #logger = new Logger(ProblemFilter.name);
  // Properties, so that a subclass's constructor need not know of them.
  @Optional() @Inject(ErrorHooks) private readonly hooks?: ErrorHooks;
  @Optional() @Inject(ErrorPages) private readonly pages?: ErrorPages;
  @Optional() @Inject(ClientErrors) private readonly clientErrors?: ClientErrors;

  constructor(
    private readonly problems: Problems,
    private readonly host: HttpAdapterHost,
  ) {}

  /** @internal */
  onModuleInit(): void {
    if (this.clientErrors && !(this instanceof RookeryErrorFilter))
      this.clientErrors.takesAll = true;
  }

  catch(caught: unknown, host: ArgumentsHost): void {
    const error = unwrapQueryError(caught);
    // Nest reads what a filter returns there, though its interface does not say so.
    if (host.getType() !== 'http')
      return handleOutsideHttp(error, host, this.clientErrors) as never;
    restoreCause(error, host.getArgByIndex<object>(0));
    const answer = (thrown: unknown): void => this.#answer(thrown, host);
    const prepare = (thrown: unknown): void => prepareHeaders(thrown, httpExchange(host).response);
    const report = (thrown: unknown): void => this.#report(thrown, host);
    if (this.hooks?.hook) this.hooks.hook(error, host, { answer, prepare, report });
    else answer(error);
  }

  #report(error: unknown, host: ArgumentsHost): void {
    const { request, response } = httpExchange(host);
    // Without the query, which may hold a token.
    const route = `${request.method ?? ''} ${pathOf(targetOf(request))}`;
    const id = response.getHeader('x-request-id')?.toString();
    if (takeLogged(error, id)) return;
    this.#logger.error(
      `${route} failed (request ${id ?? 'without id'}): ${errorMessage(error)}`,
      errorStack(error),
    );
  }

  #answer(error: unknown, host: ArgumentsHost): void {
    const problem = this.problems.from(error);
    const { request, response } = httpExchange(host);
    if (problem.status >= 500) this.#report(error, host);
    if (response.headersSent) {
      // Ending it normally would pass half a body off as a whole one.
      if (!response.writableEnded) response.destroy();
      return;
    }

    prepareHeaders(error, response);
    if (this.pages && problem.status >= 400 && namesHtml(request)) {
      this.#sendPage(this.pages, problem, host).catch(() => response.destroy());
    } else this.#send(host, problem);
  }

  async #sendPage(pages: ErrorPages, problem: Problem, host: ArgumentsHost): Promise<void> {
    let page: string | undefined;
    try {
      page = await pages.render(problem, httpExchange(host));
    } catch (error) {
      this.#logger.error(`The error page failed: ${errorMessage(error)}`, errorStack(error));
    }
    this.#send(host, problem, page);
  }

  #send(host: ArgumentsHost, problem: Problem, page?: string): void {
    const { response } = httpExchange(host);
    if (problem.status === 401) ensureChallenge(response);
    const adapter = this.host.httpAdapter;
    const reply: unknown = host.switchToHttp().getResponse();
    // Fastify hands its middleware the bare response, which the adapter's setHeader cannot take.
    const contentType = `${page === undefined ? PROBLEM_TYPE : 'text/html'}; charset=utf-8`;
    if (reply === response) response.setHeader('Content-Type', contentType);
    else adapter.setHeader(reply, 'Content-Type', contentType);
    adapter.reply(reply, page ?? problemJson(problem), problem.status);
  }
}

function prepareHeaders(error: unknown, response: ServerResponse): void {
  for (const header of BODY_HEADERS) response.removeHeader(header);
  response.setHeader('Cache-Control', 'no-store');
  if (error instanceof RookeryError && error.retryAfterMs !== undefined) {
    response.setHeader('Retry-After', Math.ceil(error.retryAfterMs / 1000));
  }
}

/** Always present, so that a module used alone answers rightly and leaves other errors be. */
@Catch(RookeryError, WrappedQueryError)
@Injectable()
export class RookeryErrorFilter extends ProblemFilter {}
