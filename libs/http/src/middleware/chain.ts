import type { IncomingMessage, ServerResponse } from 'node:http';
import { Logger, type Type } from '@nestjs/common';
import type { ModuleRef } from '@nestjs/core';
import { OptionsError } from 'nestjs-rookery/core';
import { asError, errorMessage, errorStack, findOrCreate } from '#core';
import type { Middleware, MiddlewareEntry, NextFunction } from './middleware.js';

export type MiddlewareFunction = Middleware['use'];

/** Runs the middleware first in, first out, and calls `done` once unless one of them answers. */
export function runChain(
  chain: readonly MiddlewareFunction[],
  request: IncomingMessage,
  response: ServerResponse,
  done: NextFunction,
  index = 0,
): void {
  const middleware = chain[index];
  if (!middleware) {
    done();
    return;
  }
  let hasGoneOn = false;
  const next: NextFunction = (error) => {
    if (hasGoneOn) return;
    hasGoneOn = true;
    if (error) done(asError(error, 'Middleware'));
    else if (!response.writableEnded) runChain(chain, request, response, done, index + 1);
  };
  const fail = (error: unknown): void => {
    if (hasGoneOn) reportLate(error);
    else next(asError(error, 'Middleware'));
  };
  try {
    const result = middleware(request, response, next) as Partial<PromiseLike<unknown>> | undefined;
    result?.then?.(undefined, fail);
  } catch (error) {
    fail(error);
  }
}

/** Builds each class once, from `module`. */
export class ChainBuilder {
  readonly #instances = new Map<Type, Promise<Middleware>>();

  constructor(private readonly module: ModuleRef) {}

  build(entries: readonly MiddlewareEntry[]): Promise<MiddlewareFunction[]> {
    return Promise.all(entries.map((entry) => this.#toFunction(entry)));
  }

  async #toFunction(entry: MiddlewareEntry): Promise<MiddlewareFunction> {
    if (typeof entry !== 'function') return entry.use.bind(entry);
    if (!/^class\b/.test(Function.prototype.toString.call(entry)))
      return entry as MiddlewareFunction;
    const type = entry as Type<Middleware>;
    const building = this.#instances.get(type) ?? findOrCreate(this.module, type);
    this.#instances.set(type, building);
    const instance: Partial<Middleware> = await building;
    if (instance.use) return instance.use.bind(instance);
    throw new OptionsError('HttpModule', `${type.name} is listed as middleware, but has no use().`);
  }
}

function reportLate(error: unknown): void {
  new Logger('HttpModule').error(
    `Middleware failed after it had called next(): ${errorMessage(error)}`,
    errorStack(error),
  );
}
