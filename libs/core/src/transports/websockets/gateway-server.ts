import type { IncomingMessage } from 'node:http';
import type { Type } from '@nestjs/common';
import { executionContext } from '../../packages/nest-internals.js';
import type { ClientError } from '../../problems/client-errors.js';
import type { Connections } from '../connections/connection.js';
import { Feed } from '../connections/feed.js';
import { GatewayClient, type GatewayServices } from './gateway-client.js';
import type { Admission, Arrival, SocketDriver } from './socket-driver.js';

/** What guards get as the handler, when a gateway has no such method. */
function handleConnection(): void {
  // It is only read for its metadata.
}

/** A ws server or a socket.io namespace. A client must pass the guards of all its gateways. */
export class GatewayServer {
  readonly gateways: Type[] = [];
  readonly #admitted = new WeakMap<object, Admission>();
  readonly #late = new WeakMap<object, Promise<GatewayClient | undefined>>();

  constructor(
    private readonly services: GatewayServices,
    private readonly connections: Connections,
    private readonly driver: SocketDriver,
    server: object,
  ) {
    driver.gate(server as never, (arrival) => this.#admit(arrival), this.#admitted);
  }

  /** Runs Nest's handler of a new client, in the connection's context. */
  connect(socket: never, request: IncomingMessage, handler: () => void): void {
    const arrival = this.driver.arrivalOf(socket, request);
    const client = this.#clientOf(arrival, socket);
    if (client) {
      client.admission.resume(handler);
      return;
    }
    // It has come round the gate, as when the app emits `connection` itself.
    const late = this.#late.get(socket) ?? this.#admitLate(arrival, socket);
    this.#late.set(socket, late);
    void late.then((admitted) => admitted?.admission.resume(handler));
  }

  #clientOf({ key }: Arrival, socket: never): GatewayClient | undefined {
    const admission = this.#admitted.get(key);
    if (!admission) return undefined;
    const client = GatewayClient.of(socket);
    if (client) return client;
    const created = new GatewayClient(this.services, admission, this.driver, socket);
    admission.resume(() => this.services.guards.policy?.feedBegan('connection'));
    return created;
  }

  async #admitLate(arrival: Arrival, socket: never): Promise<GatewayClient | undefined> {
    const refusal = await this.#admit(arrival);
    if (refusal) this.driver.close(socket, refusal);
    return this.driver.isOpen(socket) ? this.#clientOf(arrival, socket) : undefined;
  }

  #admit({ request, params, client, key }: Arrival): Promise<ClientError | undefined> {
    const { context, errors, guards } = this.services;
    const connection = this.connections.open(request, params);
    const feed = new Feed();
    return connection.enter({ feed }, async () => {
      try {
        await connection.runStages();
        for (const gateway of this.gateways) {
          const own = (gateway.prototype as { handleConnection?: object }).handleConnection;
          const args = [client, undefined, handleConnection.name];
          const host = executionContext('ws', args, gateway, own ?? handleConnection);
          await guards.policy?.admitConnection(host);
        }
        const resume = context.bind((work: () => void) => work());
        const userId = feed.checks.length > 0 ? context.userId : undefined;
        this.#admitted.set(key, { connection, feed, userId, resume });
        return undefined;
      } catch (error) {
        return errors.describe(error, 'A connection');
      }
    });
  }
}
