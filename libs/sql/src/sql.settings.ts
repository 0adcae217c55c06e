import { join, resolve } from 'node:path';
import type { Environment } from 'nestjs-rookery/core';
import { ISOLATION_LEVELS, OptionReader, TIMER_RANGE } from '#core';
import { readableUrl } from './drivers/database-url.js';
import type { SqlOptions } from './sql.options.js';

export type ConnectionSettings = ReturnType<typeof readConnectionSettings>;

export const DEFAULT_CONNECTION = 'default';
export const PRISMA_MIGRATIONS = 'prisma/migrations';
export const SERVER_PROTOCOLS = ['postgresql:', 'postgres:', 'mysql:', 'mariadb:'];

/** An ORM creates these for its ids and text, in migrations that the embedded database never sees. */
const USUAL_EXTENSIONS = ['uuid-ossp', 'pgcrypto', 'citext'];

const CONNECTION_KEYS = [
  'url',
  'ssl',
  'password',
  'migrations',
  'migrate',
  'poolSize',
  'connectTimeout',
  'queryTimeout',
  'transactionTimeout',
  'isolation',
] as const;

/** What differs between the modules that open a connection. */
export interface ConnectionKind {
  /** The module's name, for messages. */
  readonly owner: string;
  readonly name: string;
  /** The options that the module has beside those of every connection. */
  readonly keys: readonly string[];
  /** The folder that is used if it exists. */
  readonly migrations?: string;
  readonly needsUtc?: boolean;
}

export function readSqlSettings(options: SqlOptions, environment: Environment): ConnectionSettings {
  const kind = {
    owner: 'SqlModule',
    name: DEFAULT_CONNECTION,
    keys: ['createTables', 'extensions', 'outbox'],
  };
  const settings = readConnectionSettings(kind, options, environment);
  const isEmbedded = /^(file|memory):/i.test(settings.url);
  const read = new OptionReader(kind.owner, options);
  return {
    ...settings,
    createTables: read.boolean('createTables') ?? (isEmbedded && !settings.migrations),
    extensions: [...USUAL_EXTENSIONS, ...(read.strings('extensions') ?? [])],
  };
}

export function readConnectionSettings(
  kind: ConnectionKind,
  options: SqlOptions,
  environment: Environment,
) {
  const { owner, name } = kind;
  const url =
    options.url ?? (name === DEFAULT_CONNECTION ? environment.variable('DATABASE_URL') : undefined);
  const keys = [...CONNECTION_KEYS, ...(kind.keys as (keyof SqlOptions)[])];
  const read = new OptionReader(owner, { ...options, url }, keys);
  const migrations = read.string('migrations');

  return {
    name,
    owner,
    url:
      readUrl(owner, 'url', url, [...SERVER_PROTOCOLS, 'file:', 'memory:']) ??
      embeddedUrl(name, environment),
    isEmbeddedByDefault: url === undefined,
    ssl: typeof options.ssl === 'object' ? options.ssl : read.boolean('ssl'),
    password:
      typeof options.password === 'function' ? options.password : read.secret('password')?.reveal(),
    migrations: migrations ?? kind.migrations,
    migrationsRequired: migrations !== undefined,
    migrate: read.oneOf('migrate', ['apply', 'check', 'ignore']),
    createTables: false,
    extensions: [] as readonly string[],
    poolSize: read.integer('poolSize', { min: 1 }) ?? 10,
    connectTimeoutMs: read.period('connectTimeout', TIMER_RANGE) ?? 10_000,
    queryTimeoutMs: read.period('queryTimeout', TIMER_RANGE) ?? 30_000,
    transactionTimeoutMs: read.period('transactionTimeout', TIMER_RANGE) ?? 15_000,
    isolation: read.oneOf('isolation', ISOLATION_LEVELS),
    needsUtc: kind.needsUtc ?? false,
    reuseTemplate: environment.isTesting,
  };
}

/** As text, since `URL` would turn `file:./folder` into an absolute path. */
export function readUrl(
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
