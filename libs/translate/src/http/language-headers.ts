import { AsyncResource } from 'node:async_hooks';
import type { ServerResponse } from 'node:http';
import { addVary, isPlainObject } from '#core';

/**
 * Sets Content-Language and Vary now, and corrects them as the response starts: a handler may
 * have switched the locale, and `@Header()` and Fastify's CORS replace Vary instead of adding to it.
 */
export function setLanguageHeaders(
  response: ServerResponse,
  vary: readonly string[],
  currentLocale: () => string,
): void {
  const first = currentLocale();
  response.setHeader('Content-Language', first);
  for (const name of vary) addVary(response, name);

  // The response may be written from another context, such as that of `runInLocale`.
  const request = new AsyncResource('rookery:locale');
  const writeHead = response.writeHead.bind(response) as (...args: unknown[]) => ServerResponse;
  // V8 puts a function that is assigned straight to a property in its old generation, from where
  // it would keep the whole request alive until the next full collection.
  const corrected = (...args: unknown[]): ServerResponse => {
    const locale = request.runInAsyncScope(currentLocale);
    if (locale !== first && response.getHeader('content-language') === first) {
      response.setHeader('Content-Language', locale);
    }
    const rest = args.map((given) => (isPlainObject(given) ? takeVary(given, response) : given));
    for (const name of vary) addVary(response, name);
    return writeHead(...rest);
  };
  response.writeHead = corrected;
}

// Headers that are passed to writeHead would win over those set on the response.
function takeVary(headers: Record<string, unknown>, response: ServerResponse): object {
  const key = Object.keys(headers).find((name) => name.toLowerCase() === 'vary');
  if (key === undefined) return headers;
  const { [key]: value, ...others } = headers;
  response.setHeader('Vary', value as string);
  return others;
}
