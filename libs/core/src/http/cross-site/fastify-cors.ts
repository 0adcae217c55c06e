import type { IncomingMessage } from 'node:http';
import { isCorsHook } from './cors-internals.js';

interface Request {
  readonly raw: IncomingMessage;
}

type CorsHook = (request: Request, reply: unknown, done: () => void) => void;

export interface HookRegistry {
  addHook: (this: HookRegistry, name: string, hook: unknown) => unknown;
}

/**
 * Runs CORS for the errors that want it. Early releases of Nest 11 leave its hook to the plugin,
 * which adds it after ours, and Fastify skips the later hooks after an error.
 */
export function runCorsAfterErrors(
  fastify: HookRegistry,
  isWanted: (request: IncomingMessage) => boolean,
): void {
  const { addHook } = fastify;
  fastify.addHook = function (name, hook) {
    if (name === 'onRequest' && isCorsHook(hook)) {
      const onError = (request: Request, reply: unknown, _error: unknown, done: () => void) => {
        if (isWanted(request.raw)) (hook as CorsHook)(request, reply, () => done());
        else done();
      };
      addHook.call(this, 'onError', onError);
    }
    return addHook.call(this, name, hook);
  };
}
