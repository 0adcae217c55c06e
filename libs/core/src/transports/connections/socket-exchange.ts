import { ServerResponse, type IncomingMessage } from 'node:http';
import type { HttpExchange } from '../../context/frame-store.js';
import type { Feed } from './feed.js';

/** What the messages of one socket share. */
export interface SocketConnection {
  readonly handshake: IncomingMessage;
  /** Stands in for the header, which a browser cannot put on a WebSocket. */
  readonly authorization: string | undefined;
  /** Runs `work` in a new context, after the stages. */
  run<T>(options: MessageOptions, work: () => T | Promise<T>): Promise<T>;
  /** Makes the running context forget what it has looked up. Its id and locale stay. */
  renew(feed: Feed): Promise<void>;
}

export interface MessageOptions {
  /** What the message's guards admit the client to. */
  readonly feed: Feed;
  /** The server asks whether the client still has access. That is no activity of the client's. */
  readonly isRecheck?: boolean;
}

/**
 * One message as an HTTP exchange, so that stages and guards need not know of sockets: a copy of the
 * handshake, and a response that is never sent.
 */
export class SocketExchange implements HttpExchange {
  readonly request: IncomingMessage;
  readonly response: ServerResponse;
  readonly feed: Feed;
  readonly isRecheck: boolean;

  constructor(
    readonly connection: SocketConnection,
    { feed, isRecheck = false }: MessageOptions,
  ) {
    const { handshake, authorization } = connection;
    const headers = { ...(authorization && { authorization }), ...handshake.headers };
    this.request = Object.create(handshake, {
      headers: { value: headers, writable: true },
    }) as IncomingMessage;
    this.response = new ServerResponse(this.request);
    // The event bus keeps a listener in its context for as long as the response is open.
    Object.defineProperty(this.response, 'destroyed', {
      get: () => feed.hasEnded,
      set: () => undefined,
    });
    this.feed = feed;
    this.isRecheck = isRecheck;
  }
}
