import type { IncomingMessage, ServerResponse } from 'node:http';
import { Injectable } from '@nestjs/common';
import { HttpAdapterHost, type AbstractHttpAdapter } from '@nestjs/core';
import { pathOf, type FastifyHooks, type Next } from '#core';
import { allowDevServer } from './dev-server-policy.js';
import { StaticSource, encodeName, type StaticContent } from './static-source.js';

const YEAR_MS = 365 * 86_400_000;

type Serve = (name: string, request: IncomingMessage, response: ServerResponse, next: Next) => void;

/** Answers GET and HEAD for the files of the public folder, ahead of the app's routes. */
@Injectable()
export class StaticFiles {
  constructor(
    private readonly source: StaticSource,
    private readonly host: HttpAdapterHost,
  ) {}

  async install(): Promise<void> {
    const { content } = this.source;
    if (!content) return;
    const sending = sender(content);
    // Mounted before the first await, to keep its place among the middleware.
    mount(
      this.host.httpAdapter,
      content,
      (...args) => void sending.then((serve) => serve(...args)),
    );
    await sending;
  }
}

function mount(adapter: AbstractHttpAdapter, content: StaticContent, serve: Serve): void {
  const { devServer } = content.settings;
  if (adapter.getType() !== 'fastify') {
    adapter.use((request: IncomingMessage, response: ServerResponse, next: Next) => {
      if (devServer !== undefined) allowDevServer(response, devServer);
      const name = fileFor(request, content);
      if (name === undefined) next();
      else serve(name, request, response, next);
    });
    return;
  }
  adapter.getInstance<FastifyHooks>().addHook('onRequest', ({ raw }, reply, next) => {
    if (devServer !== undefined) allowDevServer(reply.raw, devServer);
    const name = fileFor(raw, content);
    if (name === undefined) {
      next();
      return;
    }
    // Earlier hooks, such as that of CORS, have put their headers on the reply alone.
    for (const [header, value] of Object.entries(reply.getHeaders())) {
      if (value !== undefined) reply.raw.setHeader(header, value);
    }
    serve(name, raw, reply.raw, next);
  });
}

function fileFor({ method, url = '' }: IncomingMessage, { settings, folder }: StaticContent) {
  if ((method !== 'GET' && method !== 'HEAD') || !url.startsWith(settings.path)) return undefined;
  const path = pathOf(url);
  let name = path.slice(settings.path.length);
  try {
    if (name.includes('%')) name = decodeURIComponent(name);
  } catch {
    return undefined;
  }
  if (settings.index && path.endsWith('/')) name += 'index.html';
  return folder.has(name) ? name : undefined;
}

async function sender(content: StaticContent): Promise<Serve> {
  const { default: send } = await import('send');
  const { directory: root, maxAgeMs } = content.settings;
  return (name, request, response, next) => {
    const immutable = isImmutable(content, name);
    const maxAge = immutable ? YEAR_MS : maxAgeMs;
    const before = response.getHeaderNames();
    // The folder has chosen which hidden files are public.
    send(request, encodeName(name), { root, maxAge, immutable, index: false, dotfiles: 'allow' })
      .on('headers', () => response.setHeader('X-Content-Type-Options', 'nosniff'))
      .on('directory', () => next())
      .on('error', (error: Error & { status?: number }) => {
        if (response.headersSent) {
          response.destroy();
          return;
        }
        const isCondition = error.status === 412 || error.status === 416;
        for (const header of response.getHeaderNames()) {
          const stays = before.includes(header) || (isCondition && header === 'content-range');
          if (!stays) response.removeHeader(header);
        }
        if (isCondition) response.writeHead(error.status ?? 412).end();
        else next(error.status === 404 ? undefined : error);
      })
      .pipe(response);
  };
}

/** With `reload`, a build may be writing the manifest at this moment. */
function isImmutable(content: StaticContent, name: string): boolean {
  return !content.settings.reload && content.manifest().isImmutable(name);
}
