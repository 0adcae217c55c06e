import type { IncomingMessage, OutgoingHttpHeaders } from 'node:http';
import type { Clock, HttpExchange, RequestContext } from 'nestjs-rookery/core';
import { addVary, type EndResponse, type Runtime } from '#core';
import { INTERNALS, type Cache, type Ttl } from '../cache.js';
import { createPage, sendPage, type CachedPage } from './cached-page.js';
import { captureResponse } from './capture-response.js';
import { isIdentified, type Caller } from './identified.js';
import { PageKeys } from './page-keys.js';

/** How the pages of one route are cached. */
export interface PageRoute {
  /** Tells apart handlers that share a URL, as versions chosen by a header do. */
  readonly id: string;
  readonly ttl: Ttl;
  readonly tags: readonly string[] | undefined;
  /** Request headers, in lower case, that are part of the key. */
  readonly vary: readonly string[];
  readonly cache: string;
  /** The front router's way to end a response. Nest and Fastify expect one to end at once. */
  readonly end: EndResponse | undefined;
}

/** Middleware varies by these for the locale and for compression, which the key already covers. */
const COVERED = ['accept-language', 'cookie', 'accept-encoding'];

/** Keeps and serves whole responses. It knows `node:http` and the context, and nothing of Nest. */
export class PageStore {
  readonly #keys = new PageKeys();
  readonly #spaces = new Map<string, { pages: Cache; peek: (key: string) => unknown }>();
  #announced: { header: unknown; names: readonly string[] } = { header: undefined, names: [] };
  readonly #context: RequestContext;
  readonly #clock: Clock;

  constructor(
    private readonly cache: Cache,
    { context, clock }: Runtime,
    private readonly harmlessCookies: readonly string[],
  ) {
    this.#context = context;
    this.#clock = clock;
  }

  /**
   * True if it has answered. If not, the caller must, and that response is kept if it may be.
   * Call it only after whatever decides who may see the route.
   */
  serve(exchange: HttpExchange, caller: Caller, route: PageRoute): boolean | Promise<boolean> {
    const { request, response } = exchange;
    for (const name of route.vary) addVary(response, name);
    if (request.method !== 'GET' && request.method !== 'HEAD') return false;
    if (this.#hasCredentials(request) || isIdentified(caller)) return false;
    if (this.#context.isSurelyGuest) return this.#serveGuest(exchange, caller, route);
    return this.#context
      .identify()
      .then((user) => user === undefined && this.#serveGuest(exchange, caller, route));
  }

  #serveGuest(
    exchange: HttpExchange,
    caller: Caller,
    route: PageRoute,
  ): boolean | Promise<boolean> {
    const { request, response } = exchange;
    const { pages, peek } = this.#space(route.cache);
    const announced = this.#announcedBy(response.getHeader('vary'));
    const vary = announced.length > 0 ? [...new Set([...route.vary, ...announced])] : route.vary;
    const key = this.#keys.of(request, route.id, this.#context.locale, vary);
    if (sendPage(peek(key) as CachedPage | undefined, response, route.end, this.#clock))
      return true;
    response.setHeader('X-Cache', 'MISS');
    const finding = this.#find(exchange, caller, route, { pages, key, vary });
    return finding.then((page) => sendPage(page, response, route.end, this.#clock));
  }

  /** Through `remember`, with the caller's own response as the loader. */
  #find(
    { request, response }: HttpExchange,
    caller: Caller,
    route: PageRoute,
    { pages, key, vary }: { pages: Cache; key: string; vary: readonly string[] },
  ): Promise<CachedPage | undefined> {
    if (request.method === 'HEAD') return pages.get<CachedPage>(key);

    return new Promise((resolve, reject) => {
      const render = async (): Promise<CachedPage | undefined> => {
        const before = response.getHeaders();
        const capturing = captureResponse(response);
        resolve(undefined);
        const captured = await capturing;
        if (!captured || this.#context.isSignedIn || isIdentified(caller)) return undefined;
        if (!mayShare(captured.headers, before, vary)) return undefined;
        return createPage(captured, before, this.#clock.now());
      };
      pages.remember(key, route.ttl, render, { tags: route.tags }).then(resolve, reject);
    });
  }

  #hasCredentials({ headers }: IncomingMessage): boolean {
    if (headers.authorization !== undefined) return true;
    if (headers.cookie === undefined) return false;
    const cookies = headers.cookie.split(';').filter((cookie) => cookie.trim() !== '');
    const names = cookies.map((cookie) => cookie.split('=', 1)[0]?.trim() ?? '');
    return names.some((name) => !this.harmlessCookies.includes(name));
  }

  #space(cache: string) {
    let space = this.#spaces.get(cache);
    if (!space) {
      const pages = this.cache.named(cache)[INTERNALS]().reserved('pages');
      this.#spaces.set(cache, (space = { pages, peek: pages[INTERNALS]().peek }));
    }
    return space;
  }

  /** What middleware varies by that the key does not cover. It is nearly always the same. */
  #announcedBy(header: OutgoingHttpHeaders[string]): readonly string[] {
    if (Array.isArray(header) || header !== this.#announced.header) {
      const names = varyOf({ vary: header?.toString() }).filter((name) => !COVERED.includes(name));
      this.#announced = { header, names };
    }
    return this.#announced.names;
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
