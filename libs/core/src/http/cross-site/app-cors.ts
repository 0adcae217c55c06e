import type { IncomingMessage, ServerResponse } from 'node:http';
import { Injectable } from '@nestjs/common';
import { HttpAdapterHost, type AbstractHttpAdapter } from '@nestjs/core';
import { onAdapter } from '../adapter/on-adapter.js';
import type { Next } from '../adapter/raw-middleware.js';
import { isCorsMiddleware } from './cors-internals.js';
import { runCorsAfterErrors, type HookRegistry } from './fastify-cors.js';
import { parseOrigin } from './origins.js';

type Middleware = (request: IncomingMessage, response: ServerResponse, next: Next) => void;

/** Learns the app's CORS set-up from its calls to the adapter, which has no getter for it. */
@Injectable()
export class AppCors {
  readonly #named = new Set<unknown>();
  readonly #withCookies = new Set<unknown>();
  /** The arguments of each `use()` that added CORS to Express. */
  readonly #uses: unknown[][] = [];
  #isWanted: ((request: IncomingMessage) => boolean) | undefined;

  constructor(private readonly host: HttpAdapterHost) {
    onAdapter(host, (adapter) => this.#watch(adapter));
  }

  /** Whether `enableCors()` spells this origin out. A pattern or a function may let anyone in. */
  names(origin: string | undefined, withCookies: boolean): boolean {
    return (withCookies ? this.#withCookies : this.#named).has(origin);
  }

  /** Express skips ordinary middleware after an error. This runs CORS for the errors that want it. */
  runAfterErrors(isWanted: (request: IncomingMessage) => boolean): void {
    this.#isWanted = isWanted;
    for (const args of this.#uses.splice(0)) {
      const cors = args.at(-1) as Middleware;
      const afterError = (
        error: unknown,
        request: IncomingMessage,
        response: ServerResponse,
        next: Next,
      ): void => {
        if (isWanted(request)) cors(request, response, () => next(error));
        else next(error);
      };
      this.host.httpAdapter.use(...args.slice(0, -1), afterError);
    }
  }

  #watch(adapter: AbstractHttpAdapter): void {
    let isEnabling = false;
    const enableCors = adapter.enableCors.bind(adapter) as (...args: unknown[]) => unknown;
    adapter.enableCors = (...args: unknown[]): unknown => {
      this.#read(args[0]);
      if (adapter.getType() === 'fastify') {
        const isWanted = (request: IncomingMessage) => this.#isWanted?.(request) ?? false;
        runCorsAfterErrors(adapter.getInstance<HookRegistry>(), isWanted);
      }
      isEnabling = true;
      try {
        return enableCors(...args);
      } finally {
        isEnabling = false;
      }
    };
    if (adapter.getType() !== 'express') return;
    const use = adapter.use.bind(adapter) as (...args: unknown[]) => unknown;
    adapter.use = (...args: unknown[]): unknown => {
      if (isEnabling || (args.length <= 2 && isCorsMiddleware(args.at(-1)))) {
        this.#uses.push(
          args.filter((it, index) => index === args.length - 1 || typeof it !== 'function'),
        );
      }
      return use(...args);
    };
  }

  #read(options: unknown): void {
    const { origin, credentials } = Object(options) as { origin?: unknown; credentials?: unknown };
    for (const name of [origin].flat()) {
      if (typeof name !== 'string' || !parseOrigin(name)) continue;
      this.#named.add(name);
      if (credentials === true) this.#withCookies.add(name);
    }
  }
}
