import { Module } from '@nestjs/common';
import { ModulesContainer } from '@nestjs/core';
import { defineModule, Runtime } from '#core';
import { assertDistinctConnections, IDENTITY } from './connection/connection-identity.js';
import { openSqlConnection } from './connection/open-sql-connection.js';
import { SqlConnection } from './connection/sql-connection.js';
import { OUTBOX_SETTINGS } from './outbox/outbox.settings.js';
import { TransactionalSql } from './sql.js';
import type { SqlOptions } from './sql.options.js';
import { SQL_EXPORTS, sqlProviders } from './sql.providers.js';
import { DEFAULT_CONNECTION, readSqlSettings } from './sql.settings.js';

const OPTIONS = Symbol('the options of SqlModule.forRoot()');

/** Provides the database with no ORM: the unit of work's transaction, `SqlPool` and the outbox. */
@Module({
  providers: [
    ...sqlProviders('SqlModule', OPTIONS),
    { provide: IDENTITY, useValue: { name: DEFAULT_CONNECTION } },
    {
      provide: SqlConnection,
      // The outbox's settings are read first, so that a wrong one leaves no connection open.
      inject: [OPTIONS, Runtime, ModulesContainer, OUTBOX_SETTINGS],
      useFactory: (options: SqlOptions, runtime: Runtime, modules: ModulesContainer) => {
        assertDistinctConnections(modules);
        return openSqlConnection(readSqlSettings(options, runtime.environment), runtime);
      },
    },
    {
      provide: TransactionalSql,
      inject: [SqlConnection],
      useFactory: (connection: SqlConnection): TransactionalSql => ({
        query: async <Row>(text: string, values?: readonly unknown[]) =>
          (await connection.query<Row>({ text, values, isApps: true })).rows,
      }),
    },
  ],
  exports: SQL_EXPORTS,
})
export class SqlModule extends defineModule<SqlOptions>({
  name: 'SqlModule',
  optionsToken: OPTIONS,
  section: 'database',
}) {}
