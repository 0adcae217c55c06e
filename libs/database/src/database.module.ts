import { Module, type DynamicModule, type ModuleMetadata } from '@nestjs/common';
import { ModulesContainer } from '@nestjs/core';
import {
  OptionsError,
  TaggedCache,
  type AsyncModuleOptions,
  type ModuleExtras,
} from 'nestjs-rookery/core';
import { TransactionalSql } from 'nestjs-rookery/sql';
import { defineModule, Runtime } from '#core';
import {
  assertDistinctConnections,
  DEFAULT_CONNECTION,
  IDENTITY,
  readOutboxSettings,
  SQL_EXPORTS,
  SqlConnection,
  sqlProviders,
} from '#sql';
import { Connection } from './connection/connection.js';
import { openConnection } from './connection/open-connection.js';
import type {
  PrismaClientClass,
  DatabaseConnectionOptions,
  DatabaseOptions,
  NamedConnection,
} from './database.options.js';

const OPTIONS = Symbol('the options of DatabaseModule.forRoot()');

@Module({})
class DatabaseConnectionModule extends defineModule<DatabaseConnectionOptions, NamedConnection>({
  name: 'DatabaseModule',
  optionsToken: OPTIONS,
  extras: {
    keys: ['name', 'client'],
    wire: (connection) => {
      if (/^[\w-]+$/.test(connection.name || '') && connection.name !== DEFAULT_CONNECTION) {
        return wireConnection(connection);
      }
      const problem =
        "a connection needs a 'name' of letters, digits and dashes, other than 'default'.";
      throw new OptionsError('DatabaseModule', problem, 'name');
    },
  },
}) {}

/** Provides your Prisma client, whose queries join the unit of work, and all that SqlModule does. */
@Module({
  providers: [
    ...sqlProviders('DatabaseModule', OPTIONS),
    {
      provide: SqlConnection,
      inject: [Connection],
      useFactory: (connection: Connection) => connection.sql,
    },
    {
      provide: TransactionalSql,
      inject: [Connection],
      useFactory: (connection: Connection): TransactionalSql => ({
        query: (text, values = []) => connection.query(text, values),
      }),
    },
  ],
  exports: SQL_EXPORTS,
})
export class DatabaseModule extends defineModule<DatabaseOptions, { client: PrismaClientClass }>({
  name: 'DatabaseModule',
  optionsToken: OPTIONS,
  section: 'database',
  extras: {
    keys: ['client'],
    wire: ({ client }) => wireConnection({ name: DEFAULT_CONNECTION, client }),
  },
}) {
  /** A further connection, injected by its own client class. Its transactions are its own. */
  static forConnection(
    options: DatabaseConnectionOptions & NamedConnection & ModuleExtras,
  ): DynamicModule {
    return DatabaseConnectionModule.forRoot(options);
  }

  /** `forConnection` with a factory for the options. `name` and `client` stand beside it. */
  static forConnectionAsync(
    options: AsyncModuleOptions<DatabaseConnectionOptions> & NamedConnection,
  ): DynamicModule {
    return DatabaseConnectionModule.forRootAsync(options);
  }
}

function wireConnection({ name, client }: NamedConnection): ModuleMetadata {
  if (typeof client !== 'function') {
    const problem =
      "option 'client' must be your generated PrismaClient class: { client: PrismaClient }.";
    throw new OptionsError('DatabaseModule', problem, 'client');
  }
  return {
    providers: [
      { provide: IDENTITY, useValue: { name, client } },
      {
        provide: Connection,
        inject: [OPTIONS, Runtime, ModulesContainer, { token: TaggedCache, optional: true }],
        useFactory: (
          options: DatabaseOptions,
          runtime: Runtime,
          modules: ModulesContainer,
          cache?: TaggedCache,
        ) => {
          // Checked first, so that a wrong option leaves no connection open.
          assertDistinctConnections(modules);
          readOutboxSettings('DatabaseModule', options);
          return openConnection({ name, client }, options, runtime, cache);
        },
      },
      {
        provide: client,
        inject: [Connection],
        useFactory: (connection: Connection) => connection.client,
      },
    ],
    exports: [client],
  };
}
