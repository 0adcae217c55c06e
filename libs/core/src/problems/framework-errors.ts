import { STATUS_CODES } from 'node:http';
import { HttpException } from '@nestjs/common';
import { errorCode, errorMessage } from '../errors/describe-error.js';
import type { MessageTexts } from '../errors/message-texts.js';
import { isNoRouteMessage } from '../packages/nest-internals.js';
import { exceptionMembers } from './exception-members.js';

/** An error of Nest, the platform or a body parser, in our terms. */
export interface FrameworkError {
  status: number;
  code: string;
  message: string;
  /** Present when the message is the framework's own, not the app's. */
  texts?: MessageTexts;
  /** The messages of Nest's ValidationPipe. */
  details?: string[];
  /** What the app put in the exception's object body. */
  members?: Record<string, unknown>;
}

export const SERVER_FAILURE: MessageTexts = {
  en: 'Something went wrong on our side. Please try again later.',
  de: 'Bei uns ist etwas schiefgegangen. Bitte versuchen Sie es später erneut.',
  ar: 'حدث خطأ لدينا. يرجى المحاولة مرة أخرى لاحقًا.',
};

const MALFORMED_JSON: MessageTexts = {
  en: 'The request body is not valid JSON.',
  de: 'Der Inhalt der Anfrage ist kein gültiges JSON.',
  ar: 'محتوى الطلب ليس بصيغة JSON صالحة.',
};

const BODY_TOO_LARGE: MessageTexts = {
  en: 'The request body is too large.',
  de: 'Der Inhalt der Anfrage ist zu groß.',
  ar: 'محتوى الطلب كبير جدًا.',
};

const NO_ROUTE: MessageTexts = {
  en: 'There is nothing at this address.',
  de: 'Unter dieser Adresse gibt es nichts.',
  ar: 'لا يوجد شيء في هذا العنوان.',
};

/** Undefined for an error that nobody meant as an answer. */
export function readFrameworkError(error: unknown): FrameworkError | undefined {
  const status = statusOf(error);
  if (status === undefined) return undefined;
  const message = errorMessage(error);
  const cause = (error as { cause?: unknown }).cause ?? error;
  const type = (cause as { type?: string }).type ?? errorCode(cause) ?? '';

  if (type === 'entity.too.large' || type === 'FST_ERR_CTP_BODY_TOO_LARGE') {
    return { status, code: 'http.body_too_large', message, texts: BODY_TOO_LARGE };
  }
  // Early releases of Fastify 5 give the parser's own error a status, and no code.
  const { name: kind, statusCode } = cause as { name?: string; statusCode?: number };
  const isParsers = kind === 'SyntaxError' && statusCode === 400;
  if (isParsers || /^(entity\.parse\.failed$|FST_ERR_CTP_(INVALID|EMPTY)_JSON)/.test(type)) {
    return { status, code: 'http.malformed_json', message, texts: MALFORMED_JSON };
  }
  if (status === 404 && isNoRouteMessage(message)) {
    return { status, code: 'http.route_not_found', message, texts: NO_ROUTE };
  }
  const name = (STATUS_CODES[status] ?? 'error').toLowerCase().replace(/\W+/g, '_');
  if (!(error instanceof HttpException)) return { status, code: `http.${name}`, message };
  const body = error.getResponse();
  const details: unknown = Array.isArray(body)
    ? body
    : Reflect.get(Object(body) as object, 'message');
  const areTexts = Array.isArray(details) && details.every((it) => typeof it === 'string');
  return {
    status,
    code: error.errorCode ?? `http.${name}`,
    message,
    details: areTexts ? details : undefined,
    members: exceptionMembers(error),
  };
}

function statusOf(error: unknown): number | undefined {
  if (error instanceof HttpException) return error.getStatus();
  // Only the `http-errors` package sets `expose`. A status alone may be another server's answer.
  const { expose, name, statusCode } = (error ?? {}) as Record<string, unknown>;
  if (typeof statusCode !== 'number') return undefined;
  // Early releases of Nest 11 pass Fastify's refusals on as they are.
  return expose === true || (name === 'FastifyError' && statusCode < 500) ? statusCode : undefined;
}
