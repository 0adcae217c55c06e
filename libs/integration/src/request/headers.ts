import { Secret } from 'nestjs-rookery/core';
import { isPlainObject } from '#core';
import type { Refuse } from './request.options.js';

const NAME = /^[\w!#$%&'*+.^`|~-]+$/;
const NOT_IN_VALUE = /[^\t\x20-\x7e\x80-\xff]/;

/** These steer the connection, and `host` could steer the credentials to another site. */
const RESERVED = new Set([
  'host',
  'connection',
  'expect',
  'keep-alive',
  'proxy-authorization',
  'transfer-encoding',
  'upgrade',
  '__proto__',
]);

/** The name in lower case, or undefined when a gateway cannot set such a header. */
export function headerName(name: string): string | undefined {
  const lower = name.toLowerCase();
  return NAME.test(name) && !RESERVED.has(lower) ? lower : undefined;
}

/** The value as text, or undefined when a header cannot hold it. */
export function headerValue(given: unknown): string | undefined {
  const value: unknown = given instanceof Secret ? given.reveal() : given;
  if (typeof value === 'number' || typeof value === 'boolean') return String(value);
  return typeof value === 'string' && !NOT_IN_VALUE.test(value) ? value : undefined;
}

/** Lays `given` over `headers`. A wrong name or value is not shown: either may be a credential. */
export function addHeaders(
  headers: Record<string, string>,
  given: unknown,
  refuse: Refuse,
): Record<string, string> {
  if (given === undefined) return headers;
  if (!isPlainObject(given)) refuse('headers must be a plain object of names and values.');
  for (const [key, value] of Object.entries(given)) {
    if (value === undefined) continue;
    const name =
      headerName(key) ??
      refuse(
        NAME.test(key)
          ? `the header '${key}' is the client's to set. Leave it out.`
          : "a header's name holds a space, a colon or another character that names cannot have.",
      );
    if (value === null) Reflect.deleteProperty(headers, name);
    else {
      headers[name] =
        headerValue(value) ??
        refuse(`the header '${key}' must be Latin-1 text on one line. Encode its value first.`);
    }
  }
  return headers;
}
