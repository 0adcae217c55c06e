import { Injectable } from '@nestjs/common';
import { ModulesContainer } from '@nestjs/core';
import { RequestContext } from 'nestjs-rookery/core';
import { contextHeaders, readContextHeaders } from '../dispatch/context-headers.js';
import { addRmqHeaders } from './nest-internals.js';

// The parts of @nestjs/microservices that are used here, so that apps need not install it.
type StartHook = (transport: unknown, rpc: unknown, done: () => Promise<unknown>) => unknown;

interface RpcServer {
  readonly onProcessingStartHook?: StartHook;
  setOnProcessingStartHook?: (hook: StartHook) => void;
}

interface RmqContext {
  getChannelRef?: unknown;
  getMessage(): { properties: { headers?: Record<string, unknown> } };
}

interface RpcClient {
  setOnDispatchHook(hook: (packet: { metadata?: Record<string, string> }) => void): void;
}

interface Nest11Client {
  emit(pattern: string, data: unknown): unknown;
}

/** Carries the request id, locale and user to and from @nestjs/microservices over RabbitMQ. */
@Injectable()
export class MicroserviceContext {
  /** @internal */
  constructor(
    private readonly context: RequestContext,
    modules: ModulesContainer,
  ) {
    // Not a pre-request hook, which a hybrid app's servers see only with `inheritAppConfig`.
    // Nest tells of its servers from 11.1.4 on.
    if (!('getRpcTargetRegistry' in (modules as object))) return;
    modules.getRpcTargetRegistry<RpcServer>().subscribe((server) => this.#serve(server));
  }

  /** Makes a Nest `ClientProxy` send the caller's context. It takes the client's dispatch hook. */
  attachTo(client: RpcClient | Nest11Client): void {
    if (!('setOnDispatchHook' in client)) {
      addRmqHeaders(client as object, () => this.#headers());
      return;
    }
    client.setOnDispatchHook((packet) => {
      if (this.context.isActive) packet.metadata = { ...this.#headers(), ...packet.metadata };
    });
  }

  #headers(): Record<string, string> {
    if (!this.context.isActive) return {};
    const headers = Object.entries(contextHeaders(this.context.snapshot())).filter(
      (header): header is [string, string] => header[1] !== undefined,
    );
    return Object.fromEntries(headers);
  }

  // A server has one start hook, so that of a tracing package, set earlier or later, is wrapped.
  #serve(server: RpcServer): void {
    const setHook = server.setOnProcessingStartHook?.bind(server);
    if (!setHook) return;
    server.setOnProcessingStartHook = (hook) =>
      setHook((transport, rpc, done) => this.#enter(rpc, () => hook(transport, rpc, done)));
    server.setOnProcessingStartHook(server.onProcessingStartHook ?? ((_id, _rpc, done) => done()));
  }

  // Only a broker's headers name the user: other transports may be open to any caller.
  #enter(rpc: unknown, work: () => unknown): unknown {
    const rmq = rpc as RmqContext | null | undefined;
    if (typeof rmq?.getChannelRef !== 'function') return work();
    return this.context.run(readContextHeaders(rmq.getMessage().properties.headers), work);
  }
}
