import type { IncomingMessage } from 'node:http';
import type { RequestContext } from '../../context/request-context.js';
import type { Connection, Connections } from '../connections/connection.js';
import { Feed } from '../connections/feed.js';
import { SocketExchange } from '../connections/socket-exchange.js';
import type { GraphqlErrors, LocatedError } from './graphql-errors.js';
import { GRAPHQL_OPERATION } from './resolver-info.js';

const INTERNAL_ERROR = 4500;

interface Socket {
  emit(event: string, ...args: unknown[]): boolean;
  close(code?: number, reason?: string): void;
}

interface SocketContext {
  readonly connectionParams?: unknown;
  readonly extra: {
    readonly request: IncomingMessage;
    readonly socket: Socket;
  };
}

type Hook = (socket: SocketContext, ...args: unknown[]) => unknown;

export type GraphqlWsHooks = Partial<
  Record<'onConnect' | 'onSubscribe' | 'onNext' | 'onError' | 'onComplete', Hook>
>;

/** The app's options for graphql-ws, with a context for each operation and our errors. */
export function withGraphqlWsHooks(
  own: GraphqlWsHooks,
  services: { connections: Connections; context: RequestContext; errors: GraphqlErrors },
): GraphqlWsHooks {
  const { connections, context, errors } = services;
  const opened = new WeakMap<object, Connection>();
  const wordAll = (list: unknown): void => {
    for (const error of (list ?? []) as LocatedError[]) errors.word(error);
  };
  // The last argument is the result or the errors in each version of graphql-ws.
  return {
    ...own,
    onConnect(socket, ...args) {
      const connection = connections.open(socket.extra.request, socket.connectionParams);
      opened.set(socket, connection);
      enterOnMessage(socket.extra.socket, connection);
      if (errors.hidesCrashes) hideCrashOnClose(socket.extra.socket);
      return own.onConnect?.(socket, ...args);
    },
    async onSubscribe(socket, ...args) {
      context.set(GRAPHQL_OPERATION, true);
      await opened.get(socket)?.runStages();
      return own.onSubscribe?.(socket, ...args);
    },
    onNext(socket, ...args) {
      wordAll((args.at(-1) as { errors?: unknown }).errors);
      return own.onNext?.(socket, ...args);
    },
    onError(socket, ...args) {
      wordAll(args.at(-1));
      return own.onError?.(socket, ...args);
    },
    onComplete(socket, ...args) {
      if (context.http instanceof SocketExchange) context.http.feed.end();
      return own.onComplete?.(socket, ...args);
    },
  };
}

/**
 * graphql-ws serves an operation, with all its events, in one async function that the message starts.
 * So a context that is opened here holds to the end, whoever publishes.
 */
function enterOnMessage(socket: Socket, connection: Connection): void {
  const emit = socket.emit.bind(socket);
  socket.emit = (event, ...args) =>
    event === 'message'
      ? connection.enter({ feed: new Feed() }, () => emit(event, ...args))
      : emit(event, ...args);
}

/** graphql-ws logs a crash outside the resolvers, and goes by NODE_ENV alone in telling the client. */
function hideCrashOnClose(socket: Socket): void {
  const close = socket.close.bind(socket);
  socket.close = (code, reason) =>
    close(code, code === INTERNAL_ERROR ? 'Internal server error' : reason);
}
