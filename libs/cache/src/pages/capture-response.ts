import type { OutgoingHttpHeaders, ServerResponse } from 'node:http';
import { isPlainObject } from '#core';
import { entityTag, markIfUnchanged } from './page.js';

export interface Captured {
  readonly headers: OutgoingHttpHeaders;
  readonly body: Buffer;
}

type Method = (...args: unknown[]) => unknown;

/**
 * Watches a response go out, and gives it an ETag on the way. Resolves with it if it was a 200
 * that was sent in one piece and set no cookie, and with undefined as soon as it is anything else.
 */
export function captureResponse(response: ServerResponse): Promise<Captured | undefined> {
  // Hidden from the framework, whose own 304 would leave no body to keep.
  const { headers: asked } = response.req;
  const ifNoneMatch = asked['if-none-match'];
  delete asked['if-none-match'];
  delete asked['if-modified-since'];

  return new Promise((resolve) => {
    let isWatching = true;
    const giveUp = (): void => {
      isWatching = false;
      resolve(undefined);
    };
    // Never unpatched, since other code may have patched over it.
    const patch = (name: string, watch: (proceed: Method, args: unknown[]) => unknown): void => {
      const proceed = (Reflect.get(response, name) as Method).bind(response);
      const patched: Method = (...args) => (isWatching ? watch(proceed, args) : proceed(...args));
      Reflect.set(response, name, patched);
    };
    const passOn = (proceed: Method, args: unknown[]): unknown => {
      giveUp();
      return proceed(...args);
    };

    patch('write', passOn);
    patch('flushHeaders', passOn);
    // Held back until the body is known, because the ETag depends on it.
    patch('writeHead', (proceed, args) => {
      const [status, headers = {}] = args;
      if (status !== 200 || !isPlainObject(headers)) return passOn(proceed, args);
      response.statusCode = status;
      for (const [name, value] of Object.entries(headers)) {
        if (value !== undefined) response.setHeader(name, value as string);
      }
      return response;
    });
    patch('end', (proceed, args) => {
      if (response.statusCode !== 200 || response.headersSent) return passOn(proceed, args);
      isWatching = false;
      const body = bodyOf(args);
      if (!response.hasHeader('etag')) response.setHeader('ETag', entityTag(body));
      const captured = { headers: response.getHeaders(), body };
      const callbacks = args.filter((arg) => typeof arg === 'function');
      const result = proceed(...(markIfUnchanged(response, ifNoneMatch) ? callbacks : args));
      // Session middleware adds its cookie only as the headers are written, which may be later.
      const settle = (): void => resolve(response.hasHeader('set-cookie') ? undefined : captured);
      if (response.headersSent as boolean) settle();
      else response.once('finish', settle);
      return result;
    });
    if (response.destroyed) giveUp();
    response.once('close', giveUp);
  });
}

function bodyOf([chunk, encoding]: unknown[]): Buffer {
  if (typeof chunk === 'string') {
    return Buffer.from(chunk, typeof encoding === 'string' ? (encoding as BufferEncoding) : 'utf8');
  }
  return ArrayBuffer.isView(chunk) ? Buffer.from(chunk as Uint8Array) : Buffer.alloc(0);
}
