import type { ContextValues } from 'nestjs-rookery/core';
import { isPlainObject, MAX_FOLLOWING_BYTES, traceHeaderNames } from '#core';

const TEXT = /^\P{Cc}{1,1024}$/u;
const TRACE_TEXT = /^[\x20-\x7e]{1,8192}$/;
const LOCALE = /^[\w-]{1,64}$/;

/** The message headers that carry a context to another process. */
export function contextHeaders(values: ContextValues): Record<string, string | undefined> {
  return {
    ...values.trace,
    ...(values.values && { 'x-context': JSON.stringify(values.values) }),
    'x-request-id': accept(values.requestId, TEXT),
    'x-locale': accept(values.locale, LOCALE),
    'x-user-id': accept(values.userId, TEXT),
  };
}

/** The context in a message's headers. Any program may have set them, so odd ones are ignored. */
export function readContextHeaders(headers: Readonly<Record<string, unknown>> = {}): ContextValues {
  const [values, trace] = [readValues(headers['x-context']), readTrace(headers)];
  return {
    ...(values && { values }),
    ...(trace && { trace }),
    requestId: accept(headers['x-request-id'], TEXT),
    locale: accept(headers['x-locale'], LOCALE),
    userId: accept(headers['x-user-id'], TEXT),
  };
}

function readValues(text: unknown): ContextValues['values'] {
  if (typeof text !== 'string' || Buffer.byteLength(text) > MAX_FOLLOWING_BYTES) return undefined;
  try {
    const values: unknown = JSON.parse(text);
    return isPlainObject(values) ? values : undefined;
  } catch {
    return undefined;
  }
}

function readTrace(headers: Readonly<Record<string, unknown>>): ContextValues['trace'] {
  const found = traceHeaderNames().flatMap((name) => {
    const value = accept(headers[name], TRACE_TEXT);
    return value === undefined ? [] : [[name, value] as const];
  });
  return found.length > 0 ? Object.fromEntries(found) : undefined;
}

function accept(value: unknown, form: RegExp): string | undefined {
  const text = Number.isSafeInteger(value) ? String(value) : value;
  return typeof text === 'string' && form.test(text) ? text : undefined;
}
