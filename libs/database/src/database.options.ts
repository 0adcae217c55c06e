import type { Secret } from 'nestjs-rookery/core';
import type { OutboxOptions, SqlConnectionOptions } from 'nestjs-rookery/sql';

/** Your generated `PrismaClient`, or a subclass of it. It is also the token to inject. */
export type PrismaClientClass = new (options: never) => object;

export interface NamedConnection {
  /** For health checks, logs and the embedded database's folder. */
  name: string;
  /** A class that no other connection uses. For the same schema twice, subclass the client. */
  client: PrismaClientClass;
}

export interface DatabaseConnectionOptions extends SqlConnectionOptions {
  /** A Prisma driver adapter of your own, in place of `url`. */
  adapter?: { connect(): Promise<unknown> };
  /** URLs of read replicas. Default: none. */
  replicas?: readonly (string | Secret)[];
  /** Models whose queries repositories may cache, as the client names them. Default: none. */
  cachedModels?: readonly string[];
  /** Lets the client drop a condition that is `undefined`, as Prisma does. Default: false. */
  allowUndefinedInWhere?: boolean;
  /** More options for the client's constructor, such as `log` or `omit`. */
  clientOptions?: Readonly<Record<string, unknown>>;
  /** Applies client extensions: `(client: PrismaClient) => client.$extends(…)`. */
  extend?: (client: never) => object;
}

export interface DatabaseOptions extends DatabaseConnectionOptions {
  /** How events, jobs and queued mail are delivered. */
  outbox?: OutboxOptions;
}
