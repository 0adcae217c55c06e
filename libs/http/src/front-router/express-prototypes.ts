import { createServer, IncomingMessage, Server, ServerResponse } from 'node:http';
import type { NestApplicationOptions } from '@nestjs/common';
import type { AbstractHttpAdapter } from '@nestjs/core';
import { intercept, isOverridden } from '../platform.js';

/** The documented members of an Express application that this library uses. */
export interface ExpressApp {
  (request: IncomingMessage, response: ServerResponse): void;
  request: object;
  response: object;
  get(setting: string): unknown;
}

type Classes = ReturnType<typeof classesOf>;

/**
 * Has the server build its requests and responses with Express's prototypes. Express would swap
 * them in on every request, which V8 answers by keeping both objects on its slow paths.
 */
export function shareExpressPrototypes(adapter: AbstractHttpAdapter): void {
  // An adapter that builds its own server may hold on to it.
  if (isOverridden(adapter, 'initHttpServer')) return;
  intercept(adapter, 'initHttpServer', (proceed, options?: NestApplicationOptions) => {
    const app = adapter.getInstance<ExpressApp>();
    const classes = classesOf(app);
    if (options?.httpsOptions) {
      proceed({ ...options, httpsOptions: { ...classes, ...options.httpsOptions } });
    } else {
      proceed(options);
      adapter.setHttpServer(rebuilt(adapter.getHttpServer() as Server, classes));
    }
    restoreForOthers(adapter.getHttpServer() as Server, app, classes);
  });
}

function classesOf(app: ExpressApp) {
  const classes = {
    IncomingMessage: class extends IncomingMessage {},
    ServerResponse: class<Request extends IncomingMessage> extends ServerResponse<Request> {},
  };
  const inherit = (own: object, from: object): object => {
    // Express replaces what these inherit from when the app is mounted in another.
    Object.defineProperty(own, 'app', { value: app, writable: true, configurable: true });
    return Object.setPrototypeOf(own, from) as object;
  };
  app.request = inherit(classes.IncomingMessage.prototype, app.request);
  app.response = inherit(classes.ServerResponse.prototype, app.response);
  return classes;
}

/** Node takes the classes only as options of `createServer`, to which Nest passes none. */
function rebuilt(given: Server, classes: Classes): Server {
  const server = createServer(classes);
  const isSetting = (value: unknown): boolean => Object(value) !== value;
  const isAsDefault = Object.entries(given).every(
    ([name, value]) =>
      name.startsWith('_') || !isSetting(value) || value === Reflect.get(server, name),
  );
  if (Object.getPrototypeOf(given) !== Server.prototype || !isAsDefault) return given;
  for (const event of given.eventNames()) {
    const added = given.rawListeners(event).filter((it) => !server.listeners(event).includes(it));
    for (const listener of added) server.on(event as string, listener as () => void);
  }
  return server;
}

/** An upgrade, or a request that something such as Socket.IO sees first, gets Node's prototypes. */
function restoreForOthers(server: Server, app: ExpressApp, classes: Classes): void {
  const inherited = Object.getPrototypeOf(server) as Server;
  server.emit = (event: string, ...args: unknown[]): boolean => {
    if (event !== 'request' || !server.listeners(event).includes(app)) {
      const [request, response] = args;
      if (request instanceof classes.IncomingMessage) {
        Object.setPrototypeOf(request, IncomingMessage.prototype);
      }
      if (response instanceof classes.ServerResponse) {
        Object.setPrototypeOf(response, ServerResponse.prototype);
      }
    }
    // Looked up on each call, since a tracer may wrap it later.
    return Reflect.apply(Reflect.get(inherited, 'emit'), server, [event, ...args]) as boolean;
  };
}
