import type { ExecutionContext, INestApplication } from '@nestjs/common';
import { ModuleRef } from '@nestjs/core';
import { OptionsError } from 'nestjs-rookery/core';
import { compileGuard, httpExchange } from '#core';
import type { SwaggerGuard } from '../http.options.js';

type Handler = (...args: unknown[]) => unknown;

const OPTION = 'http.swagger.guard';

/** What a guard is shown in place of a controller. */
// eslint-disable-next-line @typescript-eslint/no-extraneous-class -- it has only a name to give
class SwaggerRoutes {}

/**
 * Puts `guard` before each route that `register` adds. It wraps the handlers and compares no paths,
 * so no spelling of a URL gets round it.
 */
export async function guardRoutes(
  app: INestApplication,
  guard: SwaggerGuard,
  register: () => void,
): Promise<void> {
  const check = await compileGuard(app.get(ModuleRef), guard, {
    owner: 'HttpKernel',
    option: OPTION,
  });
  const adapter = app.getHttpAdapter() as { get: Handler };
  const { get } = adapter;
  let guarded = 0;
  adapter.get = (path, handler) => {
    guarded++;
    return get.call(adapter, path, async (...args: unknown[]) => {
      const context = contextOf(args, handler as Handler);
      httpExchange(context).response.setHeader('Cache-Control', 'no-store');
      await check(context).then(
        () => (handler as Handler)(...args),
        (error: unknown) => refuse(app, error, args),
      );
      // Fastify sends what an async handler gives, unless that is the reply itself.
      return args[1];
    });
  };
  try {
    register();
  } finally {
    adapter.get = get;
  }
  if (guarded > 0) return;
  const problem = "cannot guard this version of @nestjs/swagger. Use 'http.swagger.environments'.";
  throw new OptionsError('HttpKernel', `option '${OPTION}' ${problem}`, OPTION);
}

// Fastify gives a route the error handler of that moment, and Nest has yet to set its own.
function refuse(app: INestApplication, error: unknown, args: unknown[]): unknown {
  const adapter = app.getHttpAdapter();
  if (adapter.getType() !== 'fastify') throw error;
  return (adapter.getInstance() as { errorHandler: Handler }).errorHandler(error, ...args);
}

function contextOf(args: unknown[], handler: Handler): ExecutionContext {
  const http = { getRequest: () => args[0], getResponse: () => args[1], getNext: () => args[2] };
  return {
    getType: () => 'http',
    getClass: () => SwaggerRoutes,
    getHandler: () => handler,
    getArgs: () => args,
    getArgByIndex: (index: number) => args[index],
    switchToHttp: () => http,
    switchToRpc: () => ({ getData: () => args[0], getContext: () => args[1] }),
    switchToWs: () => ({ getClient: () => args[0], getData: () => args[1], getPattern: () => '' }),
  } as ExecutionContext;
}
