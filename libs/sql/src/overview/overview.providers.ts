import type { Provider } from '@nestjs/common';
import { OutboxOverview } from '#core';
import { SqlConnection } from '../connection/sql-connection.js';
import { OutboxMonitor } from '../outbox/outbox-monitor.js';
import { OutboxRelay } from '../outbox/outbox-relay.js';
import { OutboxSchema } from '../outbox/outbox-schema.js';
import { OutboxRates } from './outbox-rates.js';
import { TableOverview } from './table-overview.js';

export const overviewProvider: Provider = {
  provide: OutboxOverview,
  inject: [SqlConnection, OutboxSchema, OutboxMonitor, OutboxRelay],
  useFactory: (
    connection: SqlConnection,
    schema: OutboxSchema,
    monitor: OutboxMonitor,
    relay: OutboxRelay,
  ) => {
    const rates = new OutboxRates(connection, schema);
    relay.onOutcome((topic, outcome) =>
      rates.count(topic, outcome === 'dead' ? 'failed' : outcome),
    );
    return new TableOverview(connection, schema, monitor, rates);
  },
};
