import { isUtf8 } from 'node:buffer';
import { createHash } from 'node:crypto';
import type { OutgoingHttpHeaders, ServerResponse } from 'node:http';
import type { Clock } from 'nestjs-rookery/core';
import type { EndResponse } from '#core';

/** A 200 response, as it is cached. */
export interface CachedPage {
  /** Among them `etag`. */
  readonly headers: Readonly<Record<string, string | readonly string[]>>;
  /** Text where it can be, since readers share text but must each get a copy of bytes. */
  readonly body: string | Buffer;
  /** When its `Age` was zero, in milliseconds since 1970. The first release stores none. */
  readonly createdAt?: number;
}

/** They describe the content, so they are kept even if they were set before the handler ran. */
const OF_THE_CONTENT = /^(content-(type|language|disposition)|cache-control|last-modified|etag)$/;
const OF_THE_EXCHANGE = /^(age|date|connection|keep-alive|content-length|transfer-encoding|vary)$/;

/** Other headers from `before` are middleware's, such as CORS, and belong to that one request. */
export function createPage(
  { headers, body }: { headers: OutgoingHttpHeaders; body: Buffer },
  before: OutgoingHttpHeaders,
  now: number,
): CachedPage {
  const kept = Object.entries(headers)
    .filter(([name, value]) => OF_THE_CONTENT.test(name) || String(before[name]) !== String(value))
    .filter(([name]) => !OF_THE_EXCHANGE.test(name))
    .map(([name, value]) => [name, Array.isArray(value) ? value : String(value)] as const);
  // A handler that passes on another cache's answer has said how old that was.
  const ageMs = /^\d{1,10}$/.test(String(headers.age)) ? Number(headers.age) * 1000 : 0;
  return {
    headers: Object.fromEntries(kept),
    body: isUtf8(body) ? body.toString() : body,
    createdAt: now - ageMs,
  };
}

export function entityTag(body: Buffer): string {
  return `"${createHash('sha256').update(body).digest('base64url').slice(0, 27)}"`;
}

/** Turns the response into a 304 if the client's `If-None-Match` names its ETag. */
export function markIfUnchanged(
  response: ServerResponse,
  ifNoneMatch: string | undefined,
): boolean {
  if (ifNoneMatch === undefined) return false;
  const opaque = (tag: string): string => tag.trim().replace(/^W\//, '');
  const own = opaque(String(response.getHeader('etag')));
  if (!ifNoneMatch.split(',').some((tag) => [own, '*'].includes(opaque(tag)))) return false;
  response.statusCode = 304;
  response.removeHeader('content-type');
  response.removeHeader('content-length');
  return true;
}

/** False if there is no page, or if something else has answered meanwhile. */
export function sendPage(
  page: CachedPage | undefined,
  response: ServerResponse,
  end: EndResponse | undefined,
  clock: Clock,
) {
  if (!page || response.headersSent) return false;
  response.setHeader('X-Cache', 'HIT');
  // Or a cache downstream would count the page's max-age from now.
  response.setHeader('Age', `${ageInSeconds(page, clock.now())}`);
  for (const name of Object.keys(page.headers)) {
    const value = page.headers[name] ?? '';
    // A copy of a list, to which Node and middleware may append.
    response.setHeader(name, typeof value === 'string' ? value : [...value]);
  }
  if (markIfUnchanged(response, response.req.headers['if-none-match'])) {
    response.end();
    return true;
  }
  response.statusCode = 200;
  response.setHeader('Content-Length', `${Buffer.byteLength(page.body)}`);
  const body = response.req.method === 'HEAD' ? undefined : page.body;
  if (end) end(response, body);
  else response.end(body);
  return true;
}

/** Never negative, though the instance that stored the page may have a clock that is ahead. */
function ageInSeconds({ createdAt }: CachedPage, now: number): number {
  return Math.max(0, Math.floor((now - (createdAt ?? now)) / 1000));
}
