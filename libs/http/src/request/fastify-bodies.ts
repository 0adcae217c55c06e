import {
  Injectable,
  RequestMethod,
  UnsupportedMediaTypeException,
  type OnApplicationBootstrap,
} from '@nestjs/common';
import { HttpAdapterHost, type AbstractHttpAdapter } from '@nestjs/core';
import { AppRoutes, errorCode } from '#core';
import { platformPath } from '../platform.js';
import { takesRequest } from './current-request.decorator.js';
import { hasCatchAllParser } from './fastify-internals.js';

interface FastifyRequest {
  readonly method: string;
  readonly routeOptions: { readonly url?: string };
  rawBody?: Buffer;
}

type Parser = (
  request: FastifyRequest,
  body: Buffer,
  done: (error: Error | null, body?: unknown) => void,
) => void;

interface FastifyParsers {
  after(callback: (error: Error | null, done: (error: unknown) => void) => void): unknown;
  hasContentTypeParser(type: string): boolean;
  addContentTypeParser(type: string, options: { parseAs?: 'buffer' }, parser: Parser): void;
}

/** Lets `rawBody()` have the bytes that Fastify would refuse, or decode as UTF-8. */
@Injectable()
export class FastifyBodies implements OnApplicationBootstrap {
  constructor(
    private readonly host: HttpAdapterHost,
    private readonly routes: AppRoutes,
  ) {}

  onApplicationBootstrap(): void {
    const adapter = this.host.httpAdapter as AbstractHttpAdapter | null | undefined;
    if (adapter?.getType() !== 'fastify') return;
    const takers = this.routes
      .list()
      .filter(({ controller, name }) => takesRequest(controller, name))
      .flatMap(({ method, paths }) =>
        paths.map((path) => `${RequestMethod[method]} ${platformPath(adapter, path)}`),
      );
    if (takers.length === 0) return;
    const fastify = adapter.getInstance<FastifyParsers>();
    // After the app's plugins, whose parsers win.
    fastify.after((failure, done) => {
      try {
        keepTextBytes(fastify);
        leaveOthersUnread(fastify, new Set(takers));
      } catch (error) {
        done(error);
        return;
      }
      done(failure);
    });
  }
}

function keepTextBytes(fastify: FastifyParsers): void {
  if (!fastify.hasContentTypeParser('text/plain')) return;
  try {
    fastify.addContentTypeParser('text/plain', { parseAs: 'buffer' }, (request, body, done) => {
      request.rawBody = body;
      done(null, body.toString());
    });
  } catch (error) {
    // Fastify lets only its own default be replaced.
    if (errorCode(error) !== 'FST_ERR_CTP_ALREADY_PRESENT') throw error;
  }
}

/** Every other route refuses an unknown type, as it does without this module. */
function leaveOthersUnread(fastify: FastifyParsers, takers: ReadonlySet<string>): void {
  if (hasCatchAllParser(fastify)) return;
  fastify.addContentTypeParser('*', {}, ({ method, routeOptions: { url } }, _body, done) => {
    const passes = url === undefined || takers.has(`${method} ${url}`) || takers.has(`ALL ${url}`);
    done(passes ? null : new UnsupportedMediaTypeException());
  });
}
