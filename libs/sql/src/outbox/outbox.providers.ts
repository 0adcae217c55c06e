import type { Provider } from '@nestjs/common';
import { Clock, Outbox } from 'nestjs-rookery/core';
import { Inbox, Runtime } from '#core';
import { Connection } from '../../../database/src/connection/connection.js';
import { readOutboxOptions, type DatabaseOptions } from '../../../database/src/database.options.js';
import { IndependentSql } from '../sql.js';
import { OutboxMonitor } from './outbox-monitor.js';
import { OutboxRelay } from './outbox-relay.js';
import { OutboxTable } from './outbox-table.js';
import { TableOutbox } from './table-outbox.js';

export function outboxProviders(optionsToken: symbol): Provider[] {
  return [
    {
      provide: OutboxTable,
      inject: [Connection, Runtime],
      useFactory: (connection: Connection, runtime: Runtime) =>
        new OutboxTable(connection, runtime),
    },
    {
      provide: OutboxMonitor,
      inject: [IndependentSql, Clock, optionsToken],
      useFactory: (sql: IndependentSql, clock: Clock, options: DatabaseOptions) =>
        new OutboxMonitor(sql, clock, readOutboxOptions(options).retentionMs),
    },
    {
      provide: OutboxRelay,
      inject: [OutboxTable, OutboxMonitor, Connection, optionsToken, Runtime],
      useFactory: (
        table: OutboxTable,
        monitor: OutboxMonitor,
        connection: Connection,
        options: DatabaseOptions,
        runtime: Runtime,
      ) => new OutboxRelay(table, monitor, connection.driver, readOutboxOptions(options), runtime),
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
