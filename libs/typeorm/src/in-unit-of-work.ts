import type {
  TypeOrmModuleAsyncOptions,
  TypeOrmModuleOptions,
  TypeOrmOptionsFactory,
} from '@nestjs/typeorm';
import type { DataSource, DataSourceOptions } from 'typeorm';
import { OptionsError } from 'nestjs-rookery/core';
import { SqlPool } from 'nestjs-rookery/sql';
import { checkPeerVersion, loadPeer, OptionReader } from '#core';
import { SqlConnection } from '#sql';
import { bindDataSource } from './bind-data-source.js';
import type { Binding } from './binding.js';
import { OWNER, withPool } from './data-source-options.js';
import type { TypeOrmBindingOptions } from './typeorm.options.js';

/**
 * Turns the argument of `TypeOrmModule.forRoot()` or `forRootAsync()` into one for `forRootAsync()`
 * whose data source works on Rookery's connection, and joins the unit of work.
 */
export function inUnitOfWork(
  options: TypeOrmModuleOptions | TypeOrmModuleAsyncOptions = {},
  binding: TypeOrmBindingOptions = {},
): TypeOrmModuleAsyncOptions {
  const errors = new OptionReader(OWNER, binding, ['errors']).oneOf('errors', ['coded', 'typeorm']);
  const given = toAsync(options);
  // Nest hands a data source's factory only the options, so their driver leads to the app.
  const bindings = new WeakMap<object, Binding>();
  return {
    name: given.name,
    imports: given.imports,
    extraProviders: given.extraProviders,
    inject: [SqlPool, SqlConnection, ...((given.inject ?? []) as unknown[])],
    async useFactory(pool: SqlPool, { dialect, runtime }: SqlConnection, ...injected: unknown[]) {
      checkPeerVersion(OWNER, 'typeorm');
      const joined = await withPool((await given.useFactory?.(...injected)) ?? {}, pool, dialect);
      bindings.set(driverOf(joined), { pool, runtime, keepsErrors: errors === 'typeorm' });
      return joined;
    },
    async dataSourceFactory(joined) {
      const bound = bindings.get(driverOf(joined)) as Binding;
      const create = given.dataSourceFactory ?? createDataSource;
      // The app's own factory may initialize it, and so run its migrations.
      const dataSource = await bound.pool.withoutDeadlines(() => create(joined));
      if (driverOf(dataSource.options) !== driverOf(joined)) {
        const problem = "'dataSourceFactory' must build its DataSource from the options it gets.";
        throw new OptionsError(OWNER, problem, 'dataSourceFactory');
      }
      return bindDataSource(dataSource, bound);
    },
  };
}

/** With a `useFactory`, whichever way the app gives its options. */
function toAsync(
  options: TypeOrmModuleOptions & TypeOrmModuleAsyncOptions,
): TypeOrmModuleAsyncOptions {
  const { name, useFactory, useClass, useExisting, extraProviders = [] } = options;
  if (useFactory) return options;
  const factory = useClass ?? useExisting;
  if (!factory) return { name, useFactory: () => options };
  return {
    ...options,
    extraProviders: useClass ? [...extraProviders, useClass] : extraProviders,
    inject: [factory],
    useFactory: (made: TypeOrmOptionsFactory) => made.createTypeOrmOptions(name),
  };
}

async function createDataSource(options?: DataSourceOptions): Promise<DataSource> {
  const { DataSource } = await loadPeer(OWNER, ['typeorm'], () => import('typeorm'));
  return new DataSource(options as DataSourceOptions);
}

function driverOf(options: object | undefined): object {
  return (options as { driver: object }).driver;
}
