import type { IncomingMessage, ServerResponse } from 'node:http';
import { Injectable } from '@nestjs/common';
import { HttpAdapterHost, ModuleRef } from '@nestjs/core';
import { HttpSettings } from '../http-settings.js';
import { ChainBuilder, runChain, type Link } from './chain.js';
import type { NextFunction } from './middleware.js';

interface FastifyHooks {
  addHook(
    name: 'onRequest',
    hook: (
      request: { raw: IncomingMessage },
      reply: { raw: ServerResponse },
      next: NextFunction,
    ) => void,
  ): void;
}

/** Runs the module's `middleware` for every request. */
@Injectable()
export class GlobalMiddleware {
  /** Requests that the front router ran it for and then handed to Nest. */
  readonly done = new WeakSet<IncomingMessage>();
  #links: readonly Link[] = [];

  constructor(
    private readonly settings: HttpSettings,
    private readonly host: HttpAdapterHost,
    private readonly module: ModuleRef,
  ) {}

  readonly run = (request: IncomingMessage, response: ServerResponse, next: NextFunction): void => {
    if (this.done.has(request)) next();
    else runChain(this.#links, request, response, next);
  };

  async install(): Promise<void> {
    if (this.settings.middleware.length === 0) return;
    const adapter = this.host.httpAdapter;
    if (adapter.getType() !== 'fastify') adapter.use(this.run);
    else {
      adapter
        .getInstance<FastifyHooks>()
        .addHook('onRequest', (request, reply, next) => this.run(request.raw, reply.raw, next));
    }
    this.#links = await new ChainBuilder(this.module).build(this.settings.middleware);
  }
}
