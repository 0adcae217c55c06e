import { createHash } from 'node:crypto';
import type { IncomingMessage, OutgoingHttpHeaders } from 'node:http';
import type { HttpExchange, RequestContext } from 'nestjs-rookery/core';
import { addVary } from '#core';
import { INTERNALS, type Cache, type Ttl } from '../cache.js';
import { captureResponse } from './capture-response.js';
import { createPage, sendPage, type Page } from './page.js';

/** How the pages of one route are cached. */
export interface PageRoute {
  /** Tells apart handlers that share a URL, as versions chosen by a header do. */
  readonly id: string;
  readonly ttl: Ttl;
  readonly tags: readonly string[] | undefined;
  /** Request headers, in lower case, that are part of the key. */
  readonly vary: readonly string[];
  readonly cache: string;
}

const FORMAT = 'p1';
/** Middleware varies by these for the locale and for compression, which the key already covers. */
const COVERED = ['accept-language', 'cookie', 'accept-encoding'];

/** Keeps and serves whole responses. It knows `node:http` and the context, and nothing of Nest. */
export class PageStore {
  constructor(
    private readonly cache: Cache,
    private readonly context: RequestContext,
    private readonly harmlessCookies: readonly string[],
  ) {}

  /**
   * True if it has answered. If not, the caller must, and that response is kept if it may be.
   * Call it only after whatever decides who may see the route.
   */
  async serve(exchange: HttpExchange, route: PageRoute): Promise<boolean> {
    const { request, response } = exchange;
    for (const name of route.vary) addVary(response, name);
    if (request.method !== 'GET' && request.method !== 'HEAD') return false;
    if (await this.#isPrivate(request)) return false;

    response.setHeader('X-Cache', 'MISS');
    const page = await this.#find(exchange, route);
    if (!page || response.headersSent) return false;
    response.setHeader('X-Cache', 'HIT');
    sendPage(page, response);
    return true;
  }

  /** Through `remember`, with the caller's own response as the loader. */
  #find({ request, response }: HttpExchange, route: PageRoute): Promise<Page | undefined> {
    const pages = this.cache.named(route.cache)[INTERNALS]().reserved('pages');
    const announced = varyOf(response.getHeaders()).filter((name) => !COVERED.includes(name));
    const vary = [...new Set([...route.vary, ...announced])];
    const key = this.#key(request, route, vary);
    if (request.method === 'HEAD') return pages.get<Page>(key);

    return new Promise((resolve, reject) => {
      const render = async (): Promise<Page | undefined> => {
        const before = response.getHeaders();
        const capturing = captureResponse(response);
        resolve(undefined);
        const captured = await capturing;
        if (!captured || this.context.isSignedIn) return undefined;
        const { headers, body } = captured;
        return mayShare(headers, before, vary) ? createPage(headers, before, body) : undefined;
      };
      pages.remember(key, route.ttl, render, { tags: route.tags }).then(resolve, reject);
    });
  }

  async #isPrivate({ headers }: IncomingMessage): Promise<boolean> {
    if (headers.authorization !== undefined) return true;
    const cookies = headers.cookie?.split(';').filter((cookie) => cookie.trim() !== '') ?? [];
    const names = cookies.map((cookie) => cookie.split('=', 1)[0]?.trim() ?? '');
    if (names.some((name) => !this.harmlessCookies.includes(name))) return true;
    await this.context.identify();
    return this.context.isSignedIn;
  }

  #key(request: IncomingMessage, route: PageRoute, vary: readonly string[]): string {
    const {
      headers,
      url = '',
      originalUrl = url,
    } = request as IncomingMessage & { originalUrl?: string };
    const [path, ...query] = originalUrl.split('?');
    // By name alone, and stably, since the order of one name's values has a meaning.
    const name = (pair: string): string => pair.split(/[=[%]/, 1)[0] ?? '';
    const pairs = query.join('?').split('&');
    pairs.sort((a, b) => Number(name(a) > name(b)) - Number(name(a) < name(b)));
    const hosts = [headers.host, headers['x-forwarded-host'], headers['x-forwarded-proto']];
    const varied = vary.map((header) => [header, headers[header]]);
    const parts = [FORMAT, route.id, hosts, path, pairs, this.context.locale, varied];
    return createHash('sha256').update(JSON.stringify(parts)).digest('base64url');
  }
}

function varyOf(headers: OutgoingHttpHeaders): string[] {
  return (
    [headers.vary ?? []]
      .flat()
      .join()
      .toLowerCase()
      .match(/[^\s,]+/g) ?? []
  );
}

/** Whether the response is right for every request that has the same key. */
function mayShare(
  headers: OutgoingHttpHeaders,
  before: OutgoingHttpHeaders,
  vary: readonly string[],
): boolean {
  if (/\b(private|no-store)\b/i.test(String(headers['cache-control']))) return false;
  if (headers['content-encoding'] !== undefined && !vary.includes('accept-encoding')) return false;
  const known = [...vary, ...varyOf(before), 'accept-encoding'];
  return varyOf(headers).every((name) => name !== '*' && known.includes(name));
}
