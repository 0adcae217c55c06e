import type { IncomingMessage, ServerResponse } from 'node:http';
import { Injectable } from '@nestjs/common';
import { HttpAdapterHost, ModuleRef } from '@nestjs/core';
import { useRawMiddleware } from '#core';
import { HttpSettings } from '../http.settings.js';
import { ChainBuilder, runChain, type MiddlewareFunction } from './chain.js';
import type { NextFunction } from './middleware.js';

/** Runs the module's `middleware` for every request. */
@Injectable()
export class GlobalMiddleware {
  #chain: readonly MiddlewareFunction[] = [];

  constructor(
    private readonly settings: HttpSettings,
    private readonly host: HttpAdapterHost,
    private readonly module: ModuleRef,
  ) {}

  readonly run = (request: IncomingMessage, response: ServerResponse, next: NextFunction): void => {
    runChain(this.#chain, request, response, next);
  };

  async install(): Promise<void> {
    if (this.settings.middleware.length === 0) return;
    useRawMiddleware(this.host.httpAdapter, this.run);
    this.#chain = await new ChainBuilder(this.module).build(this.settings.middleware);
  }
}
