import { Injectable } from '@nestjs/common';
import { ModulesContainer } from '@nestjs/core';
import { RequestContext } from '../context/request-context.js';
import { Environment } from '../environment/environment.js';
import { executionContext } from '../packages/nest-internals.js';
import { ClientErrors } from '../problems/client-errors.js';
import { Connections } from './connections/connection.js';
import { SocketExchange } from './connections/socket-exchange.js';
import { TransportGuards } from './connections/transport-guards.js';
import { CheckedEvents } from './graphql/checked-events.js';
import { GraphqlErrors, type FormattedError } from './graphql/graphql-errors.js';
import { withGraphqlWsHooks, type GraphqlWsHooks } from './graphql/graphql-ws.js';
import {
  beforeStart,
  isGraphqlModule,
  wrapUnguardedFields,
  type Resolve,
} from './graphql/nestjs-graphql-internals.js';
import { GRAPHQL_OPERATION, markSchema } from './graphql/resolver-info.js';

interface Schema {
  getSubscriptionType(): { getFields(): Record<string, { subscribe?: Resolve }> } | undefined;
}

/** The options of Nest's Apollo driver that we add to. */
interface ServerOptions {
  schema?: Schema;
  context?: unknown;
  includeStacktraceInErrorResponses?: boolean;
  formatError?: (formatted: FormattedError, error: unknown) => FormattedError;
  subscriptions?: { 'graphql-ws'?: GraphqlWsHooks | boolean };
}

/** Puts the context, guards and errors into each GraphQLModule of the app. */
@Injectable()
export class Resolvers {
  constructor(
    private readonly modules: ModulesContainer,
    private readonly context: RequestContext,
    private readonly connections: Connections,
    private readonly errors: ClientErrors,
    private readonly guards: TransportGuards,
    private readonly environment: Environment,
  ) {}

  /** Call it once all providers are built, and before GraphQLModule builds its schema. */
  install(): void {
    const { policy } = this.guards;
    for (const module of [...this.modules.values()].filter(isGraphqlModule)) {
      beforeStart(module, (options: ServerOptions) => this.#prepare(options));
      if (!policy) continue;
      wrapUnguardedFields(module, {
        wants: (resolver, handler) => policy.guardsField(resolver, handler),
        wrap:
          (resolver, handler, resolve) =>
          async (...args) => {
            await policy.admitField(executionContext('graphql', args, resolver, handler));
            return resolve(...args);
          },
      });
    }
  }

  #prepare(options: ServerOptions): void {
    const { schema, formatError = (formatted) => formatted, subscriptions } = options;
    // Apollo goes by NODE_ENV alone, and shows stacks where that is not set.
    const showsStacks = options.includeStacktraceInErrorResponses ?? this.environment.isDevelopment;
    const errors = new GraphqlErrors(this.errors, showsStacks);
    options.formatError = (formatted, error) => formatError(errors.format(formatted, error), error);
    if (schema) markSchema(schema, this.context);
    const { context: createValue } = options;
    if (typeof createValue === 'function') {
      options.context = (...args: unknown[]): unknown => {
        if (this.context.isActive) this.context.set(GRAPHQL_OPERATION, true);
        return (createValue as Resolve)(...args);
      };
    }

    const own = subscriptions?.['graphql-ws'];
    if (!own) return;
    const services = { connections: this.connections, context: this.context, errors };
    const hooks = withGraphqlWsHooks(own === true ? {} : own, services);
    options.subscriptions = { ...subscriptions, 'graphql-ws': hooks };
    for (const field of Object.values(schema?.getSubscriptionType()?.getFields() ?? {})) {
      const { subscribe } = field;
      if (subscribe) field.subscribe = async (...args) => this.#checked(await subscribe(...args));
    }
  }

  #checked(events: unknown): unknown {
    const exchange = this.context.http;
    const iterate = (events as Partial<AsyncIterable<unknown>> | undefined)?.[Symbol.asyncIterator];
    if (!iterate || !(exchange instanceof SocketExchange)) return events;
    const checked = new CheckedEvents(iterate.call(events), exchange, this.context);
    this.guards.policy?.feedBegan('subscription');
    return checked;
  }
}
