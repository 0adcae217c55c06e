import { STATUS_CODES, type IncomingMessage } from 'node:http';
import { HttpException, Injectable } from '@nestjs/common';
import { Problems, type ErrorKind, type HttpExchange } from 'nestjs-rookery/core';
import { encodeAddress, ensureChallenge, namesHtml, pathOf, STATUS_OF_KIND, targetOf } from '#core';
import { AuthSettings } from '../auth.settings.js';
import { AccessDeniedError, AuthError, AuthUsageError, UnauthenticatedError } from '../errors.js';
import { Authenticator } from '../sign-in/authenticator.js';
import { hasChallenge, type GuardOutcome } from './compile-rule.js';

/** Turns a guard's refusal into headers on the response and an error for the app's filters. */
@Injectable()
export class Refusals {
  constructor(
    private readonly settings: AuthSettings,
    private readonly authenticator: Authenticator,
    private readonly problems: Problems,
  ) {}

  async toError(refusal: Exclude<GuardOutcome, true>, exchange: HttpExchange): Promise<unknown> {
    if (!refusal) return new AccessDeniedError();
    if (typeof refusal !== 'object') return notAVerdict();
    if ('thrown' in refusal) return refusal.thrown;
    if ('redirect' in refusal) return redirect(exchange, refusal.redirect);
    const { status, headers = {} } = refusal;
    if (!isErrorStatus(status)) return notAVerdict();

    const { request, response } = exchange;
    const { signInPath } = this.settings;
    if (status === 401 && signInPath && !hasChallenge(refusal) && isNavigation(request)) {
      const url = targetOf(request);
      // A sign-in page that is itself guarded would send the browser round in a circle.
      if (pathOf(url) !== pathOf(signInPath)) {
        if (request.method === 'GET') await this.authenticator.setReturnAddress(url);
        return redirect(exchange, signInPath);
      }
    }
    for (const [name, value] of Object.entries(headers)) response.setHeader(name, value);
    if (status === 401) {
      if (refusal.challenges) response.setHeader('WWW-Authenticate', refusal.challenges.join(', '));
      ensureChallenge(response);
    }
    return errorOf(refusal);
  }

  /** For a resolver or a gateway, whose client sees no status or header and follows no redirect. */
  toCodedError(refusal: Exclude<GuardOutcome, true>): unknown {
    if (!refusal) return new AccessDeniedError();
    if (typeof refusal !== 'object') return notAVerdict();
    if ('thrown' in refusal) return this.withCode(refusal.thrown);
    if ('redirect' in refusal) return new UnauthenticatedError();
    return isErrorStatus(refusal.status) ? this.withCode(errorOf(refusal)) : notAVerdict();
  }

  /** Nest would report an HttpException on a socket as a crash. */
  withCode(error: unknown): unknown {
    if (!(error instanceof HttpException)) return error;
    const { status, code, detail } = this.problems.from(error);
    const kinds = Object.keys(STATUS_OF_KIND) as ErrorKind[];
    const kind =
      kinds.find((it) => STATUS_OF_KIND[it] === status) ?? (status < 500 ? 'forbidden' : 'failure');
    return new AuthError(detail, { code, kind, cause: error });
  }
}

function isErrorStatus(status: number): boolean {
  return status >= 400 && status <= 599;
}

function errorOf(refusal: { status: number; message?: string; error?: Error }): Error {
  const { status, message, error } = refusal;
  if (error) return error;
  if (message === undefined && status === 401) return new UnauthenticatedError();
  if (message === undefined && status === 403) return new AccessDeniedError();
  return new HttpException(message ?? STATUS_CODES[status] ?? 'Refused', status);
}

function redirect({ request, response }: HttpExchange, address: string): HttpException {
  const status = request.method === 'GET' || request.method === 'HEAD' ? 302 : 303;
  response.setHeader('Location', encodeAddress(address));
  response.setHeader('Cache-Control', 'no-store');
  return new HttpException(STATUS_CODES[status] ?? '', status);
}

/** A browser loading a page, as opposed to a script in one. */
function isNavigation(request: IncomingMessage): boolean {
  const isScript = request.headers['x-requested-with'] === 'XMLHttpRequest';
  return !isScript && namesHtml(request);
}

function notAVerdict(): AuthUsageError {
  return new AuthUsageError(
    'A guard must return true, false, { status } from 400 to 599, or { redirect }.',
  );
}
