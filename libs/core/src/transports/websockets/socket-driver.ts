import type { IncomingMessage } from 'node:http';
import type { ClientError } from '../../problems/client-errors.js';
import type { Connection } from '../connections/connection.js';
import type { Feed } from '../connections/feed.js';

export interface Arrival {
  readonly request: IncomingMessage;
  /** What the client sent besides the request. */
  readonly params?: unknown;
  /** What a Nest guard gets as the client. */
  readonly client: object;
  /** The same object that `arrivalOf` gives once the client is connected. */
  readonly key: object;
}

/** A client that has been let in. */
export interface Admission {
  readonly connection: Connection;
  readonly feed: Feed;
  /** The user whom the connection's guards accepted. */
  readonly userId: string | undefined;
  /** Runs `work` in the context in which the connection's guards ran. */
  readonly resume: (work: () => void) => void;
}

/** What differs between socket.io and ws. */
export interface SocketDriver<Server = never, Client = never> {
  serves(server: object): boolean;
  /** The same object for all servers that have the same clients. */
  identify(server: Server): object;
  /**
   * Keeps each client out, from broadcasts too, until `admit` has resolved without a refusal.
   * `admitted` then has it under its arrival's key.
   */
  gate(
    server: Server,
    admit: (arrival: Arrival) => Promise<ClientError | undefined>,
    admitted: WeakMap<object, Admission>,
  ): void;
  /** Takes the arguments of the server's `connection` event. */
  arrivalOf(client: Client, request: IncomingMessage): Arrival;
  isOpen(client: Client): boolean;
  onClose(client: Client, listener: () => void): void;
  send(client: Client, event: string, data: object): void;
  close(client: Client, error: ClientError): void;
}
