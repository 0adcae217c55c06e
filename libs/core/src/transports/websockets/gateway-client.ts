import type { ArgumentsHost } from '@nestjs/common';
import { isObservable } from 'rxjs';
import type { RequestContext } from '../../context/request-context.js';
import type { ClientError, ClientErrors } from '../../problems/client-errors.js';
import type { TransportGuards } from '../connections/transport-guards.js';
import type { Admission, SocketDriver } from './socket-driver.js';

// On the socket, since a parameter decorator can inject nothing, and apps may share a gateway class.
const CLIENT = Symbol('gateway client');

export interface GatewayServices {
  readonly context: RequestContext;
  readonly errors: ClientErrors;
  readonly guards: TransportGuards;
}

/** Joins a connected socket to its connection. */
export class GatewayClient {
  constructor(
    readonly services: GatewayServices,
    readonly admission: Admission,
    private readonly driver: SocketDriver,
    private readonly socket: never,
  ) {
    Object.defineProperty(socket, CLIENT, { value: this });
    const { feed, resume } = admission;
    driver.onClose(socket, () => feed.end());
    feed.onEnd((reason) => {
      if (reason) resume(() => driver.close(socket, this.sendError(reason.error)));
    });
  }

  static of(socket: unknown): GatewayClient | undefined {
    return (socket as { [CLIENT]?: GatewayClient } | undefined)?.[CLIENT];
  }

  static in(host: ArgumentsHost): GatewayClient | undefined {
    return GatewayClient.of(host.getArgByIndex(0));
  }

  /** Runs Nest's handler of one message. */
  handle(handler: () => unknown): Promise<unknown> {
    const { connection, feed } = this.admission;
    return connection.run({ feed }, async () => {
      const result = await handler();
      // The adapter subscribes outside the context, and behind an interceptor that runs the handler.
      return isObservable(result) ? this.services.context.bindStream(result) : result;
    });
  }

  /** For a catch-all filter, which Nest cannot be handed a `WsException` back from. */
  sendAsIs(error: string | object): void {
    const data = typeof error === 'string' ? { status: 'error', message: error } : error;
    this.driver.send(this.socket, 'exception', data);
  }

  /** Sends it as Nest sends a `WsException`. `pattern` is the name of the message that failed. */
  sendError(error: unknown, pattern?: string): ClientError {
    const where = pattern === undefined ? 'A connection' : `The message '${pattern}'`;
    const described = this.services.errors.describe(error, where);
    const cause = pattern === undefined ? undefined : { pattern };
    this.driver.send(this.socket, 'exception', { status: 'error', ...described, cause });
    return described;
  }
}
