import type { IncomingMessage } from 'node:http';
import {
  Injectable,
  Logger,
  type OnModuleInit,
  type PipeTransform,
  type Type,
  type WebSocketAdapter,
} from '@nestjs/common';
import { ApplicationConfig } from '@nestjs/core';
import { RequestContext } from '../context/request-context.js';
import { OptionsError } from '../errors.js';
import { ChangedPackageError } from '../packages/changed-package.js';
import { prependEnhancer } from '../packages/nest-internals.js';
import { ClientErrors } from '../problems/client-errors.js';
import { AppHandlers, type HandlerClass } from './app-handlers.js';
import { Connections } from './connections/connection.js';
import { SocketExchange } from './connections/socket-exchange.js';
import { TransportGuards } from './connections/transport-guards.js';
import { GatewayClient, type GatewayServices } from './websockets/gateway-client.js';
import { GatewayServer } from './websockets/gateway-server.js';
import { gatewayFilter } from './websockets/gateway.filter.js';
import { gatewayGuard } from './websockets/gateway.guard.js';
import { runsGlobalPipes } from './websockets/nestjs-websockets-internals.js';
import { socketIoDriver } from './websockets/socket-io.driver.js';
import { wsDriver } from './websockets/ws.driver.js';

type Listener = (...args: unknown[]) => unknown;

/** Puts the context, guards and errors between Nest's WebSocket adapter and the app's gateways. */
@Injectable()
export class Gateways implements OnModuleInit {
  readonly #all: readonly HandlerClass[];
  readonly #services: GatewayServices;
  readonly #servers = new Map<object, GatewayServer>();
  readonly #hooked = new WeakSet<object>();
  readonly #pipeRemovals: (() => void)[] = [];
  readonly #unserved = new Set<Type>();
  /** The gateway that Nest is binding. The adapter is told only its server. */
  #binding: Type | undefined;

  // Not in `onModuleInit`, by which time Nest has bound the gateways.
  constructor(
    private readonly connections: Connections,
    handlers: AppHandlers,
    application: ApplicationConfig,
    context: RequestContext,
    errors: ClientErrors,
    guards: TransportGuards,
  ) {
    this.#services = { context, errors, guards };
    this.#all = handlers.gateways();
    if (this.#all.length === 0) return;
    for (const { type } of this.#all) {
      prependEnhancer('guard', type, gatewayGuard);
      prependEnhancer('filter', type, gatewayFilter);
    }
    const setIoAdapter = application.setIoAdapter.bind(application);
    application.setIoAdapter = (adapter) => {
      this.#hook(adapter);
      setIoAdapter(adapter);
    };
  }

  /** Runs a global pipe on messages, where Nest does not. Call it while providers are built. */
  addGlobalPipe(pipe: PipeTransform): void {
    if (runsGlobalPipes()) return;
    const { context } = this.#services;
    // Another app may read the class before this one has taken its pipe back.
    const own: PipeTransform = {
      transform: (value: unknown, metadata): unknown =>
        context.http instanceof SocketExchange ? pipe.transform(value, metadata) : value,
    };
    for (const { type } of this.#all) this.#pipeRemovals.push(prependEnhancer('pipe', type, own));
  }

  onModuleInit(): void {
    for (const remove of this.#pipeRemovals.splice(0)) remove();
    const isGuarded = (type: Type) => this.#services.guards.policy?.guardsConnection(type);
    const exposed = [...this.#unserved].find(isGuarded);
    if (exposed) {
      const problem = 'its connections cannot be guarded. Use an adapter for socket.io or ws.';
      throw new OptionsError(exposed.name, problem);
    }
    for (const { gateways } of this.#servers.values()) {
      const [guarded, open] = [gateways.find(isGuarded), gateways.find((it) => !isGuarded(it))];
      if (!guarded || !open) continue;
      new Logger(Gateways.name).warn(
        `${open.name} shares its connections with ${guarded.name}, whose guards every client must ` +
          'pass. Give one of them its own namespace or path.',
      );
    }
  }

  #hook(adapter: WebSocketAdapter): void {
    if (this.#hooked.has(adapter)) return;
    this.#hooked.add(adapter);
    for (const gateway of this.#all) this.#watchBinding(gateway);

    const bindConnect = adapter.bindClientConnect.bind(adapter);
    adapter.bindClientConnect = (server: object, listener: Listener): unknown =>
      bindConnect(server, this.#connectListener(server, listener));

    const { context } = this.#services;
    const bindDisconnect = adapter.bindClientDisconnect?.bind(adapter);
    if (bindDisconnect) {
      adapter.bindClientDisconnect = (socket: unknown, listener: Listener): unknown =>
        bindDisconnect(socket, GatewayClient.of(socket) ? context.bind(listener) : listener);
    }

    const bindMessages = adapter.bindMessageHandlers.bind(adapter);
    adapter.bindMessageHandlers = (socket: unknown, handlers, transform): unknown => {
      const client = GatewayClient.of(socket);
      if (!client) return bindMessages(socket, handlers, transform);
      const inContext = handlers.map((handler) => ({
        ...handler,
        callback: (...args: unknown[]) => client.handle(() => handler.callback(...args)),
      }));
      return bindMessages(socket, inContext, transform);
    };
  }

  /** Nest calls a gateway's `afterInit` just before it binds that gateway to its server. */
  #watchBinding({ type, instance }: HandlerClass): void {
    const gateway: { afterInit?: Listener } = instance();
    if (this.#hooked.has(gateway)) return;
    this.#hooked.add(gateway);
    const own = gateway.afterInit;
    const afterInit: Listener = (...args) => {
      this.#binding = type;
      return own?.apply(gateway, args);
    };
    Object.defineProperty(gateway, 'afterInit', { value: afterInit, writable: true });
  }

  #connectListener(server: object, listener: Listener): Listener {
    const gateway = this.#binding;
    this.#binding = undefined;
    if (!gateway) throw new ChangedPackageError('@nestjs/websockets', 'when it calls afterInit()');
    const driver = [socketIoDriver, wsDriver].find((it) => it.serves(server));
    if (!driver) {
      this.#unserved.add(gateway);
      return listener;
    }
    const key = driver.identify(server as never);
    const served =
      this.#servers.get(key) ?? new GatewayServer(this.#services, this.connections, driver, server);
    this.#servers.set(key, served);
    served.gateways.push(gateway);
    return (...args) =>
      served.connect(args[0] as never, args[1] as IncomingMessage, () => listener(...args));
  }
}
