import type { ConnectionOptions } from 'node:tls';
import type { Duration, IsolationLevel, Secret } from 'nestjs-rookery/core';
import type { OutboxOptions } from './outbox/outbox.options.js';

export interface SqlConnectionOptions {
  /**
   * `postgresql://…`, `mysql://…`, `file:./folder` or `memory:`. The default connection falls back
   * to `DATABASE_URL`, then to an embedded database: in memory in tests, else under `DATA_DIR`.
   */
  url?: string | Secret;
  /** TLS for a server: `true`, or Node's options. It replaces what the URL says of TLS. */
  ssl?: boolean | ConnectionOptions;
  /** The server's password, in place of the URL's. A function is called for each new connection. */
  password?: string | Secret | (() => string | Promise<string>);
  /** A folder of `NAME/migration.sql` files. Default: `prisma/migrations` with Prisma, else none. */
  migrations?: string;
  /** What the boot does with pending migrations. Default: `'apply'` if embedded, `'ignore'` on MySQL, else `'check'`. */
  migrate?: 'apply' | 'check' | 'ignore';
  /** Connections to a server for the app's queries; jobs take four fifths at most. Default: 10. */
  poolSize?: number;
  /** How long to wait for a connection. Default: `'10s'`. */
  connectTimeout?: Duration;
  /** How long one statement may take on a server. Default: `'30s'`. */
  queryTimeout?: Duration;
  /** How long a transaction may stay open. Default: `'15s'`. */
  transactionTimeout?: Duration;
  /** The isolation level of every transaction. Default: the server's. */
  isolation?: IsolationLevel;
}

export interface SqlOptions extends SqlConnectionOptions {
  /** Whether the boot creates Rookery's missing tables. Default: if embedded without `migrations`. */
  createTables?: boolean;
  /** Extensions for the embedded database, beside `uuid-ossp`, `pgcrypto` and `citext`. */
  extensions?: readonly string[];
  /** How events, jobs and queued mail are delivered. */
  outbox?: OutboxOptions;
}
