import { join, resolve } from 'node:path';
import type { ConnectionOptions } from 'node:tls';
import type { Duration, Environment, IsolationLevel, Secret } from 'nestjs-rookery/core';
import { ISOLATION_LEVELS, OptionReader, TIMER_RANGE } from '#core';
import { readableUrl } from '../../sql/src/drivers/database-url.js';

/** Your generated `PrismaClient`, or a subclass of it. It is also the token to inject. */
export type PrismaClientClass = new (options: never) => object;

export interface NamedConnection {
  /** For health checks, logs and the embedded database's folder. */
  name: string;
  /** A class that no other connection uses. For the same schema twice, subclass the client. */
  client: PrismaClientClass;
}

export interface DatabaseConnectionOptions {
  /**
   * `postgresql://…`, `mysql://…`, `file:./folder` or `memory:`. The default connection falls back
   * to `DATABASE_URL`, then to an embedded database: in memory in tests, else under `DATA_DIR`.
   */
  url?: string | Secret;
  /** A Prisma driver adapter of your own, in place of `url`. */
  adapter?: { connect(): Promise<unknown> };
  /** TLS for PostgreSQL, as the package pg takes it. It replaces the URL's `sslmode`. */
  ssl?: boolean | ConnectionOptions;
  /** PostgreSQL's password, in place of the URL's. A function is called for each new connection. */
  password?: string | Secret | (() => string | Promise<string>);
  /** URLs of read replicas. Default: none. */
  replicas?: readonly (string | Secret)[];
  /** Prisma's migrations folder. Default: `prisma/migrations`, for the default connection. */
  migrations?: string;
  /** What the boot does with pending migrations. Default: `'apply'` if embedded, else `'check'`. */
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
  /** Models whose queries repositories may cache, as the client names them. Default: none. */
  cachedModels?: readonly string[];
  /** Lets the client drop a condition that is `undefined`, as Prisma does. Default: false. */
  allowUndefinedInWhere?: boolean;
  /** More options for the client's constructor, such as `log` or `omit`. */
  clientOptions?: Readonly<Record<string, unknown>>;
  /** Applies client extensions: `(client: PrismaClient) => client.$extends(…)`. */
  extend?: (client: never) => object;
}

export interface OutboxOptions {
  /** Whether this process delivers messages. It can add them either way. Default: true. */
  relay?: boolean;
  /** How often to look for delayed messages and expired leases. Default: `'1s'`. */
  pollInterval?: Duration;
  /** How long after a crash a message is given to another process. Default: `'30s'`. */
  lease?: Duration;
  /** How long dead letters and inbox records are kept. Default: `'30d'`. */
  retention?: Duration;
}

export interface DatabaseOptions extends DatabaseConnectionOptions {
  /** How events, jobs and queued mail are delivered. */
  outbox?: OutboxOptions;
}

export type ConnectionSettings = ReturnType<typeof readConnectionOptions>;
export type OutboxSettings = ReturnType<typeof readOutboxOptions>;

export const DEFAULT_CONNECTION = 'default';

const SERVERS = ['postgresql:', 'postgres:', 'mysql:', 'mariadb:'];
const CONNECTION_KEYS = [
  'url',
  'adapter',
  'ssl',
  'password',
  'replicas',
  'migrations',
  'migrate',
  'poolSize',
  'connectTimeout',
  'queryTimeout',
  'transactionTimeout',
  'isolation',
  'cachedModels',
  'allowUndefinedInWhere',
  'clientOptions',
  'extend',
] as const;

export function readConnectionOptions(
  name: string,
  options: DatabaseOptions,
  environment: Environment,
) {
  const isDefault = name === DEFAULT_CONNECTION;
  const owner = isDefault ? 'DatabaseModule' : `DatabaseModule (connection '${name}')`;
  const url = options.url ?? (isDefault ? environment.variable('DATABASE_URL') : undefined);
  const keys = isDefault ? [...CONNECTION_KEYS, 'outbox' as const] : CONNECTION_KEYS;
  const read = new OptionReader(owner, { ...options, url }, keys);
  if (options.url !== undefined && options.adapter) {
    read.fail('adapter', "cannot be used with 'url'.");
  }
  read.child('clientOptions');
  const migrations = read.string('migrations');

  return {
    name,
    owner,
    url:
      readUrl(owner, 'url', url, [...SERVERS, 'file:', 'memory:']) ??
      embeddedUrl(name, environment),
    isEmbeddedByDefault: url === undefined && !options.adapter,
    ssl: typeof options.ssl === 'object' ? options.ssl : read.boolean('ssl'),
    password:
      typeof options.password === 'function' ? options.password : read.secret('password')?.reveal(),
    adapter: options.adapter,
    replicas: readReplicas(owner, options),
    migrations: migrations ?? (isDefault ? 'prisma/migrations' : undefined),
    migrationsRequired: migrations !== undefined,
    migrate: read.oneOf('migrate', ['apply', 'check', 'ignore']),
    poolSize: read.integer('poolSize', { min: 1 }) ?? 10,
    connectTimeoutMs: read.period('connectTimeout', TIMER_RANGE) ?? 10_000,
    queryTimeoutMs: read.period('queryTimeout', TIMER_RANGE) ?? 30_000,
    transactionTimeoutMs: read.period('transactionTimeout', TIMER_RANGE) ?? 15_000,
    isolation: read.oneOf('isolation', ISOLATION_LEVELS),
    cachedModels: read.strings('cachedModels') ?? [],
    allowUndefinedInWhere: read.boolean('allowUndefinedInWhere') ?? false,
    clientOptions: options.clientOptions,
    extend: read.function('extend'),
    reuseTemplate: environment.isTesting,
  };
}

export function readOutboxOptions(options: DatabaseOptions) {
  const read = new OptionReader('DatabaseModule', options).child('outbox', [
    'relay',
    'pollInterval',
    'lease',
    'retention',
  ]);
  return {
    relay: read.boolean('relay') ?? true,
    pollIntervalMs: read.period('pollInterval') ?? 1000,
    leaseMs: read.period('lease') ?? 30_000,
    retentionMs: read.period('retention') ?? 30 * 86_400_000,
  };
}

function readReplicas(owner: string, options: DatabaseOptions): string[] {
  const list = new OptionReader(owner, options).parse('replicas', 'a list of URLs', (value) =>
    Array.isArray(value) ? value : undefined,
  );
  return (list ?? []).flatMap(
    (url, index) => readUrl(owner, `replicas.${index}`, url, SERVERS) ?? [],
  );
}

/** As text, since `URL` would turn `file:./folder` into an absolute path. */
function readUrl(
  owner: string,
  path: string,
  given: unknown,
  protocols: readonly string[],
): string | undefined {
  const text = new OptionReader(owner, { [path]: given }).secret(path)?.reveal();
  if (text === undefined) return undefined;
  new OptionReader(owner, { [path]: readableUrl(text) }).url(path, protocols);
  return text;
}

function embeddedUrl(name: string, environment: Environment): string {
  if (environment.isTesting && !environment.variable('DATA_DIR')) return 'memory:';
  const folder = name === DEFAULT_CONNECTION ? 'database' : `database-${name}`;
  return `file:${resolve(join(environment.dataDirectory, folder))}`;
}
