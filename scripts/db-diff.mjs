// npm run db:diff -- NAME writes the migration that brings prisma/migrations up to the schema.
// With --check it fails if one is needed. It uses Prisma's WebAssembly engine, so it works offline.
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { PGlite } from '@electric-sql/pglite';
import { bindMigrationAwareSqlAdapterFactory } from '@prisma/driver-adapter-utils';
import * as bindings from '@prisma/schema-engine-wasm/schema_engine_bg';
import { PrismaPGlite } from 'pglite-prisma-adapter';

const { values, positionals } = parseArgs({
  options: { check: { type: 'boolean' }, folder: { type: 'string', default: 'prisma' } },
  allowPositionals: true,
});
const [name] = positionals;
if (!values.check && !/^\w+$/.test(name ?? '')) {
  console.error('Usage: npm run db:diff -- <name_of_the_change> | --check');
  process.exit(2);
}

const sql = await diff(values.folder);
if (!sql) {
  console.log(`The migrations in ${values.folder} match its schema.`);
} else if (values.check) {
  console.error(`The schema in ${values.folder} has changes that no migration makes:\n\n${sql}`);
} else {
  const stamp = new Date().toISOString().replace(/\D/g, '').slice(0, 14);
  const folder = join(values.folder, 'migrations', `${stamp}_${name}`);
  mkdirSync(folder);
  writeFileSync(join(folder, 'migration.sql'), `${sql}\n`);
  console.log(`Wrote ${join(folder, 'migration.sql')}.`);
}
// The engine leaves its shadow database open.
process.exit(sql && values.check ? 1 : 0);

async function diff(folder) {
  const entry = import.meta.resolve('@prisma/schema-engine-wasm/schema_engine_bg');
  const wasm = new WebAssembly.Module(readFileSync(new URL('schema_engine_bg.wasm', entry)));
  const { exports } = new WebAssembly.Instance(wasm, { './schema_engine_bg.js': bindings });
  bindings.__wbg_set_wasm(exports);
  exports.__wbindgen_start?.();

  const schema = {
    path: 'schema.prisma',
    content: readFileSync(join(folder, 'schema.prisma'), 'utf8'),
  };
  const engine = await bindings.SchemaEngine.new(
    { datamodels: [[schema.path, schema.content]] },
    () => {},
    bindMigrationAwareSqlAdapterFactory(new PrismaPGlite(new PGlite())),
  );
  const { exitCode, stdout } = await engine.diff({
    from: { tag: 'migrations', ...migrationList(join(folder, 'migrations')) },
    to: { tag: 'schemaDatamodel', files: [schema] },
    script: true,
    exitCode: true,
    filters: { externalTables: [], externalEnums: [] },
  });
  return exitCode === 0 ? undefined : stdout.trim();
}

function migrationList(baseDir) {
  const read = (...path) => readFileSync(join(baseDir, ...path), 'utf8');
  const folders = readdirSync(baseDir, { withFileTypes: true }).filter((item) =>
    item.isDirectory(),
  );
  return {
    baseDir,
    lockfile: { path: 'migration_lock.toml', content: read('migration_lock.toml') },
    shadowDbInitScript: '',
    migrationDirectories: folders
      .map((folder) => folder.name)
      .sort()
      .map((path) => ({
        path,
        migrationFile: {
          path: 'migration.sql',
          content: { tag: 'ok', value: read(path, 'migration.sql') },
        },
      })),
  };
}
