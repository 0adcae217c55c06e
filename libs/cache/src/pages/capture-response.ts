import type { OutgoingHttpHeaders, ServerResponse } from 'node:http';
import { addGate, setGivenHeaders, type GivenHeaders, type Send } from '#core';
import { entityTag, markIfUnchanged } from './cached-page.js';

export interface Captured {
  readonly headers: OutgoingHttpHeaders;
  readonly body: Buffer;
}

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
    const end = (args: unknown[], next: Send): unknown => {
      isWatching = false;
      const body = bodyOf(args);
      if (!response.hasHeader('etag')) response.setHeader('ETag', entityTag(body));
      const captured = { headers: response.getHeaders(), body };
      const callbacks = args.filter((arg) => typeof arg === 'function');
      const result = next('end', markIfUnchanged(response, ifNoneMatch) ? callbacks : args);
      // Session middleware adds its cookie only as the headers are written, which may be later.
      const settle = (): void => resolve(response.hasHeader('set-cookie') ? undefined : captured);
      if (response.headersSent) settle();
      else response.once('finish', settle);
      return result;
    };

    // Early releases of Fastify 5 write the whole body, and then end at once with nothing.
    let held: { args: unknown[]; next: Send } | undefined;
    const release = (): void => {
      if (!held) return;
      const { args, next } = held;
      held = undefined;
      giveUp();
      next('write', args);
    };

    addGate(response, 'page', (method, args, next) => {
      if (held && method === 'end' && !args[0]) {
        const whole = held.args;
        held = undefined;
        return end(whole, next);
      }
      release();
      if (isWatching && !response.headersSent) {
        if (method === 'write' && isWholeBody(response, args)) {
          held = { args, next };
          process.nextTick(release);
          return true;
        }
        if (method === 'end' && response.statusCode === 200) return end(args, next);
        const [status, headers = args[2]] = args;
        // Held back until the body is known, because the ETag depends on it.
        if (method === 'writeHead' && status === 200 && typeof headers !== 'string') {
          response.statusCode = status;
          if (headers) setGivenHeaders(response, headers as GivenHeaders);
          return response;
        }
      }
      if (isWatching) giveUp();
      return next(method, args);
    });
    if (response.destroyed) giveUp();
    response.once('close', giveUp);
  });
}

function isWholeBody(response: ServerResponse, args: unknown[]): boolean {
  if (response.statusCode !== 200 || args.length > 1) return false;
  return Number(response.getHeader('content-length')) === bodyOf(args).length;
}

function bodyOf([chunk, encoding]: unknown[]): Buffer {
  if (typeof chunk === 'string') {
    return Buffer.from(chunk, typeof encoding === 'string' ? (encoding as BufferEncoding) : 'utf8');
  }
  return ArrayBuffer.isView(chunk) ? Buffer.from(chunk as Uint8Array) : Buffer.alloc(0);
}
