import type { Provider } from '@nestjs/common';
import { Clock, Outbox } from 'nestjs-rookery/core';
import { Inbox, Runtime } from '#core';
import { SqlConnection } from '../connection/sql-connection.js';
import { OutboxMonitor } from './outbox-monitor.js';
import { OutboxRelay } from './outbox-relay.js';
import { OutboxSchema } from './outbox-schema.js';
import { OUTBOX_SETTINGS, type OutboxSettings } from './outbox.settings.js';
import { TableOutbox } from './table-outbox.js';

export function outboxProviders(): Provider[] {
  return [
    {
      provide: OutboxSchema,
      inject: [SqlConnection],
      useFactory: (sql: SqlConnection) => new OutboxSchema(sql),
    },
    {
      provide: OutboxMonitor,
      inject: [SqlConnection, OutboxSchema, Clock, OUTBOX_SETTINGS],
      useFactory: (
        sql: SqlConnection,
        schema: OutboxSchema,
        clock: Clock,
        settings: OutboxSettings,
      ) => new OutboxMonitor(sql, schema, clock, settings.retentionMs),
    },
    {
      provide: OutboxRelay,
      inject: [SqlConnection, OutboxSchema, OutboxMonitor, OUTBOX_SETTINGS, Runtime],
      useFactory: (...parts: ConstructorParameters<typeof OutboxRelay>) =>
        new OutboxRelay(...parts),
    },
    {
      provide: Outbox,
      inject: [SqlConnection, OutboxSchema, OutboxRelay, Runtime],
      useFactory: (...parts: ConstructorParameters<typeof TableOutbox>) =>
        new TableOutbox(...parts),
    },
    { provide: Inbox, useExisting: Outbox },
  ];
}
