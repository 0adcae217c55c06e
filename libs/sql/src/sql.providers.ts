import type { ModuleMetadata, Provider } from '@nestjs/common';
import { Outbox } from 'nestjs-rookery/core';
import { Inbox, OutboxOverview, Schedules } from '#core';
import { SqlConnection } from './connection/sql-connection.js';
import { Locks } from './locks/locks.js';
import { OutboxMonitor } from './outbox/outbox-monitor.js';
import { OutboxSchema } from './outbox/outbox-schema.js';
import type { OutboxOptions } from './outbox/outbox.options.js';
import { outboxProviders } from './outbox/outbox.providers.js';
import { OUTBOX_SETTINGS, readOutboxSettings } from './outbox/outbox.settings.js';
import { overviewProvider } from './overview/overview.providers.js';
import { TableSchedules } from './schedules/table-schedules.js';
import { Seeders } from './seeders/seeders.js';
import { createSqlPool } from './sql-pool/create-sql-pool.js';
import { PoolSessions } from './sql-pool/pool-sessions.js';
import { SqlPool } from './sql-pool/sql-pool.js';
import { IndependentSql, TransactionalSql } from './sql.js';

/**
 * All that stands on the default connection. The module that opens it adds `SqlConnection` and
 * `TransactionalSql`.
 */
export function sqlProviders(owner: string, optionsToken: symbol): Provider[] {
  return [
    // First, so that Nest's error for an import without forRoot() names that, and no inner class.
    { provide: Symbol(owner), useExisting: optionsToken },
    {
      provide: OUTBOX_SETTINGS,
      inject: [optionsToken],
      useFactory: (options: { outbox?: OutboxOptions }) => readOutboxSettings(owner, options),
    },
    ...outboxProviders(),
    overviewProvider,
    {
      provide: Schedules,
      inject: [SqlConnection, OutboxSchema],
      useFactory: (connection: SqlConnection, schema: OutboxSchema) =>
        new TableSchedules(connection, schema),
    },
    {
      provide: Locks,
      inject: [SqlConnection, OutboxSchema],
      useFactory: (connection: SqlConnection, schema: OutboxSchema) =>
        new Locks(connection, schema),
    },
    Seeders,
    {
      provide: SqlPool,
      inject: [SqlConnection],
      useFactory: (connection: SqlConnection) => createSqlPool(new PoolSessions(connection)),
    },
    {
      provide: IndependentSql,
      inject: [SqlConnection],
      useFactory: (connection: SqlConnection): IndependentSql => ({
        query: async <Row>(text: string, values?: readonly unknown[]) =>
          (await connection.queryApart<Row>({ text, values, isApps: true }, 'independent')).rows,
      }),
    },
  ];
}

export const SQL_EXPORTS: NonNullable<ModuleMetadata['exports']> = [
  Inbox,
  IndependentSql,
  Locks,
  Outbox,
  OutboxMonitor,
  OutboxOverview,
  Schedules,
  Seeders,
  SqlConnection,
  SqlPool,
  TransactionalSql,
];
