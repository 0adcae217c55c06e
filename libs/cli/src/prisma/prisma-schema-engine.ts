// All that relies on how @prisma/schema-engine-wasm is built. It has no loader for Node.
import { readFileSync } from 'node:fs';
import { stripVTControlCharacters } from 'node:util';
import type { SqlMigrationAwareDriverAdapterFactory } from '@prisma/driver-adapter-utils';
import type * as Bindings from '@prisma/schema-engine-wasm/schema_engine_bg';
import { errorMessage, loadPeer, resolvePackage } from '#core';
import { CommandError } from '../errors.js';
import { testedVersion } from '../project/packages.js';
import type { Schema } from './find-schema.js';

const ENGINE = '@prisma/schema-engine-wasm';

export const ENGINE_PACKAGES = [ENGINE, '@prisma/driver-adapter-utils'];

/** The SQL that takes a database to the schema. It is empty if they match. */
export type Diff = (
  database: SqlMigrationAwareDriverAdapterFactory,
  schema: Schema,
) => Promise<string>;

interface Wasm {
  readonly Module: new (bytes: Uint8Array) => object;
  readonly Instance: new (
    module: object,
    imports: object,
  ) => { exports: { __wbindgen_start?(): void } };
}

export async function loadSchemaEngine(): Promise<Diff> {
  const install = [
    '--save-dev',
    ...ENGINE_PACKAGES.map((name) => `${name}@${testedVersion(name)}`),
  ];
  const [bindings, adapters] = await loadPeer('Writing a migration', install, () =>
    Promise.all([
      import('@prisma/schema-engine-wasm/schema_engine_bg'),
      import('@prisma/driver-adapter-utils'),
    ]),
  );
  try {
    start(bindings);
  } catch (error) {
    throw new CommandError(
      `This version of ${ENGINE} does not start. Run: npm install ${install.join(' ')}`,
      error,
    );
  }

  return async (database, { files, path }) => {
    // The engine can only read its shadow database, so that is the given one, with no migration to apply.
    const connect = async () =>
      Object.assign(await database.connect(), { dispose: () => Promise.resolve() });
    const { provider, adapterName } = database;
    const factory = { provider, adapterName, connect, connectToShadowDb: connect };
    const lockfile = { path: 'migration_lock.toml', content: 'provider = "postgresql"' };
    try {
      const engine = await bindings.SchemaEngine.new(
        { datamodels: files.map((file) => [file.path, file.text]) },
        () => undefined,
        adapters.bindMigrationAwareSqlAdapterFactory(factory),
      );
      const { exitCode, stdout } = await engine.diff({
        from: {
          tag: 'migrations',
          baseDir: '.',
          lockfile,
          shadowDbInitScript: '',
          migrationDirectories: [],
        },
        to: {
          tag: 'schemaDatamodel',
          files: files.map((file) => ({ path: file.path, content: file.text })),
        },
        script: true,
        exitCode: true,
        filters: { externalTables: [], externalEnums: [] },
      });
      return exitCode === 0 ? '' : (stdout ?? '').trim();
    } catch (error) {
      const reason = stripVTControlCharacters(errorMessage(error)).trim();
      throw new CommandError(`Prisma does not accept ${path}.\n${reason}`, error);
    }
  };
}

function start(bindings: typeof Bindings): void {
  const { Module, Instance } = Reflect.get(globalThis, 'WebAssembly') as Wasm;
  const file = resolvePackage(`${ENGINE}/schema_engine_bg`)?.replace(/\.js$/, '.wasm') ?? '';
  const { exports } = new Instance(new Module(readFileSync(file)), {
    './schema_engine_bg.js': bindings,
  });
  (Reflect.get(bindings, '__wbg_set_wasm') as (exports: object) => void)(exports);
  exports.__wbindgen_start?.();
}
