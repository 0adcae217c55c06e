import type { TypeOrmModuleOptions } from '@nestjs/typeorm';
import { OptionsError } from 'nestjs-rookery/core';
import type { SqlPool } from 'nestjs-rookery/sql';
import { loadPeer } from '#core';
import type { MysqlPool, SqlDialect } from '#sql';

export const OWNER = 'inUnitOfWork()';

const TYPES: Record<SqlDialect, readonly string[]> = {
  postgresql: ['postgres'],
  mysql: ['mysql', 'mariadb'],
};

/** Left in place they would have no effect, and the app might work on another database than it names. */
const CONNECTION_KEYS = [
  'url',
  'host',
  'port',
  'socketPath',
  'username',
  'password',
  'database',
  'ssl',
  'poolSize',
  'replication',
  'driver',
];

/** `extra` goes to the driver as it is, so it may hold these too, or the driver's own words. */
const EXTRA_KEYS = [...CONNECTION_KEYS, 'connectionString', 'uri', 'user', 'stream', 'options'];

/** The app's options, with a `driver` whose pool is Rookery's. */
export async function withPool(
  options: TypeOrmModuleOptions,
  pool: SqlPool,
  dialect: SqlDialect,
): Promise<TypeOrmModuleOptions> {
  const given = options as Record<string, unknown>;
  const [stray, ...more] = [
    ...keysOf(given, CONNECTION_KEYS),
    ...keysOf(given.extra, EXTRA_KEYS).map((key) => `extra.${key}`),
  ];
  if (stray) {
    const problem =
      `TypeORM uses Rookery's connection, so remove '${[stray, ...more].join("', '")}' from its ` +
      'options. Name the database in SqlModule.forRoot({ url, ssl }), or in DATABASE_URL.';
    throw new OptionsError(OWNER, problem, stray);
  }
  const { type = TYPES[dialect][0] } = options;
  if (!TYPES[dialect].includes(type ?? '')) {
    const problem =
      `option 'type' is '${type}', but Rookery's connection takes '${TYPES[dialect].join("' or '")}'. ` +
      'Check DATABASE_URL, without which the database is an embedded PostgreSQL.';
    throw new OptionsError(OWNER, problem, 'type');
  }
  const driver = dialect === 'mysql' ? mysqlDriver(pool, given) : await pgDriver(pool, given);
  return { ...options, type, driver } as TypeOrmModuleOptions;
}

function keysOf(options: unknown, keys: readonly string[]): string[] {
  return keys.filter(
    (key) => (options as Record<string, unknown> | undefined)?.[key] !== undefined,
  );
}

function mysqlDriver(pool: SqlPool, { multipleStatements }: Record<string, unknown>): object {
  if (multipleStatements) {
    const problem =
      "TypeORM uses Rookery's connection, so remove 'multipleStatements' from its options, and " +
      "add '?multipleStatements=true' to the URL.";
    throw new OptionsError(OWNER, problem, 'multipleStatements');
  }
  return { createPool: (options: object) => (pool as MysqlPool).withOptions(options) };
}

async function pgDriver(pool: SqlPool, { parseInt8 }: Record<string, unknown>): Promise<object> {
  // TypeORM calls it with `new`.
  function Pool(): SqlPool {
    return pool;
  }
  if (parseInt8 === undefined) return { Pool };
  const { default: pg } = await loadPeer("TypeORM's 'parseInt8'", ['pg'], () => import('pg'));
  return { Pool, defaults: pg.defaults };
}
