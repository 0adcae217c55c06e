import { AsyncResource } from 'node:async_hooks';
import type { ServerResponse } from 'node:http';
import { isPlainObject } from '#core';
import { intercept } from '../platform.js';

/** Calls back, in the present context, just before the head is written. */
export function beforeHead(response: ServerResponse, listener: () => void): void {
  let call: (() => void) | undefined = AsyncResource.bind(listener);
  intercept(response, 'writeHead', (proceed, status: number, ...rest: unknown[]) => {
    const once = call;
    if (!once) return proceed(status, ...rest);
    call = undefined;
    // Fastify passes its headers here, where the listener could neither see nor change them.
    const given = rest.find(isPlainObject);
    for (const [name, value] of Object.entries(given ?? {})) {
      if (value !== undefined) response.setHeader(name, value as string);
    }
    response.statusCode = status;
    once();
    return proceed(response.statusCode, ...rest.filter((argument) => argument !== given));
  });
}

/** Calls back, in the present context, once the response is sent or its connection is lost. */
export function afterClose(response: ServerResponse, listener: () => void): void {
  response.once('close', AsyncResource.bind(listener));
}
