import { Readable } from 'node:stream';
import type { TransportRequest } from '../drivers/http-transport.js';
import type { RawResponse } from '../response/response-receiver.js';

/** The request that a redirect asks for, or undefined when it is not safe to follow. */
export function followRedirect(
  origin: string,
  request: TransportRequest,
  { statusCode, headers: { location } }: RawResponse,
): TransportRequest | undefined {
  if (statusCode < 301 || statusCode > 308 || typeof location !== 'string') return undefined;
  const from = origin + request.path;
  // Headers are read as Latin-1, but servers write UTF-8 into this one.
  const reference = location.replace(
    /[\x80-\xff]/g,
    (byte) => `%${byte.charCodeAt(0).toString(16)}`,
  );
  const url = URL.canParse(reference, from) ? new URL(reference, from) : undefined;
  // Not `url.origin`, which a blob: URL takes from the URL inside it.
  if (!url || `${url.protocol}//${url.host}` !== origin) return undefined;

  const path = url.pathname + url.search;
  const reads = request.method === 'GET' || request.method === 'HEAD';
  if (statusCode === 303) {
    const kept = Object.entries(request.headers).filter(([name]) => !name.startsWith('content-'));
    const method = reads ? request.method : 'GET';
    return { method, path, headers: Object.fromEntries(kept), body: undefined };
  }
  // Browsers turn a POST into a GET on 301 and 302, whose 200 would pass for a write that worked.
  const repeats = statusCode >= 307 || (reads && statusCode <= 302);
  return repeats && !(request.body instanceof Readable) ? { ...request, path } : undefined;
}
