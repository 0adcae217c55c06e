import type { Provider } from '@nestjs/common';
import { Clock, Outbox } from 'nestjs-rookery/core';
import { Inbox, Runtime } from '#core';
import { SqlConnection } from '../connection/sql-connection.js';
import { IndependentSql } from '../sql.js';
import { OutboxMonitor } from './outbox-monitor.js';
import { OutboxRelay } from './outbox-relay.js';
import { OutboxTable } from './outbox-table.js';
import { OUTBOX_SETTINGS, type OutboxSettings } from './outbox.options.js';
import { TableOutbox } from './table-outbox.js';

export function outboxProviders(): Provider[] {
  return [
    {
      provide: OutboxTable,
      inject: [SqlConnection, Runtime],
      useFactory: (connection: SqlConnection, runtime: Runtime) =>
        new OutboxTable(connection, runtime),
    },
    {
      provide: OutboxMonitor,
      inject: [IndependentSql, Clock, OUTBOX_SETTINGS],
      useFactory: (sql: IndependentSql, clock: Clock, settings: OutboxSettings) =>
        new OutboxMonitor(sql, clock, settings.retentionMs),
    },
    {
      provide: OutboxRelay,
      inject: [OutboxTable, OutboxMonitor, SqlConnection, OUTBOX_SETTINGS, Runtime],
      useFactory: (
        table: OutboxTable,
        monitor: OutboxMonitor,
        connection: SqlConnection,
        settings: OutboxSettings,
        runtime: Runtime,
      ) => new OutboxRelay(table, monitor, connection.driver, settings, runtime),
    },
    {
      provide: Outbox,
      inject: [OutboxTable, OutboxRelay, Runtime],
      useFactory: (table: OutboxTable, relay: OutboxRelay, runtime: Runtime) =>
        new TableOutbox(table, relay, runtime),
    },
    { provide: Inbox, useExisting: Outbox },
  ];
}
