import type { ContextValues } from 'nestjs-rookery/core';

const TEXT = /^\P{Cc}{1,1024}$/u;
const LOCALE = /^[\w-]{1,64}$/;

/** The message headers that carry a context to another process. */
export function contextHeaders(values: ContextValues): Record<string, string | undefined> {
  return {
    'x-request-id': accept(values.requestId, TEXT),
    'x-locale': accept(values.locale, LOCALE),
    'x-user-id': accept(values.userId, TEXT),
  };
}

/** The context in a message's headers. Any program may have set them, so odd ones are ignored. */
export function readContextHeaders(headers: Readonly<Record<string, unknown>> = {}): ContextValues {
  return {
    requestId: accept(headers['x-request-id'], TEXT),
    locale: accept(headers['x-locale'], LOCALE),
    userId: accept(headers['x-user-id'], TEXT),
  };
}

function accept(value: unknown, form: RegExp): string | undefined {
  const text = Number.isSafeInteger(value) ? String(value) : value;
  return typeof text === 'string' && form.test(text) ? text : undefined;
}
