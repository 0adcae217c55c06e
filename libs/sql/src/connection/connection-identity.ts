import type { ModulesContainer } from '@nestjs/core';
import { OptionsError } from 'nestjs-rookery/core';

/** The token under which each connection's module holds its `ConnectionIdentity`. */
export const IDENTITY = Symbol('connection identity');

export interface ConnectionIdentity {
  readonly name: string;
  /** The class by which DatabaseModule's client is injected. SqlModule has none. */
  readonly client?: object;
}

/**
 * Of two global connections with one client class, Nest would inject either. Two with one name
 * would share their cached queries, and two default ones would each have a transaction and a relay.
 */
export function assertDistinctConnections(modules: ModulesContainer): void {
  const connections = [...modules.values()]
    .filter((module) => module.isGlobal && module.hasProvider(IDENTITY))
    .map((module) => module.getProviderByKey<ConnectionIdentity>(IDENTITY).instance);
  for (const [index, later] of connections.entries()) {
    for (const earlier of connections.slice(0, index)) assertDistinct(earlier, later);
  }
}

function assertDistinct(earlier: ConnectionIdentity, { name, client }: ConnectionIdentity): void {
  if (earlier.name === name && !(earlier.client && client)) {
    const problem =
      (earlier.client ?? client)
        ? 'DatabaseModule is imported too, and provides all that SqlModule does, SqlPool ' +
          'included. Remove SqlModule, and give its options to DatabaseModule.'
        : 'it is imported twice. Call forRoot() once, in the root module.';
    throw new OptionsError('SqlModule', problem);
  }
  if (earlier.name === name) {
    const problem = `two connections are named '${name}'. Rename one, or import it only once.`;
    throw new OptionsError('DatabaseModule', problem, 'name');
  }
  if (earlier.client === client) {
    const problem =
      `the connections '${earlier.name}' and '${name}' have the same client class. Give one ` +
      'a subclass: class OtherClient extends PrismaClient {}.';
    throw new OptionsError('DatabaseModule', problem, 'client');
  }
}
