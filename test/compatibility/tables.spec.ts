import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { temporaryFolder } from '../support/folders.js';
import { root, shippedModels, shippedMysql, shippedSql } from './shipped-tables.js';

// Users' migrations hold these files and their checksums. Add a version; never edit a line here.
const RELEASED = {
  'auth.v1.mysql.sql': '966ce56f14094186ec2bea7caa128f74afa50727b0d65ce8e632a95f9f06d39d',
  'auth.v1.sql': '95549f5deaf2fa31526873d29fe81c5cc247aee389c6ea44dc5aacd6c4a74f94',
  'outbox.v1.mysql.sql': 'ba3dbf5c4fce893169b3edc51588e7b571f903a9b577fcbc91dc8b24b5d33f0a',
  'outbox.v2.sql': 'b1c8db17b5c64f5222f0e37ec44e4d8f6c9aeaf457319782730ad3fbbe2116ed',
  'outbox.v1.sql': '3639046a8a87ce2e86df983cb1529b5bab8ab9359ce1b80f3e4e8177d83402b6',
};

const read = (...path) => readFileSync(join(...path), 'utf8').replaceAll('\r\n', '\n');
const libraries = readdirSync(join(root, 'libs'));
const scripts = libraries.flatMap(shippedSql);
const models = libraries.flatMap(shippedModels).map((file) => read(file));

describe('the shipped tables', () => {
  it('have the SQL with which they were released', () => {
    const sums = [...scripts, ...libraries.flatMap(shippedMysql)].map((file) => [
      basename(file),
      createHash('sha256').update(read(file)).digest('hex'),
    ]);
    expect(Object.fromEntries(sums)).toEqual(RELEASED);
  });

  it('are what Prisma would make of the shipped models', () => {
    const folder = temporaryFolder({
      'schema.prisma': ['datasource db {\n  provider = "postgresql"\n}', ...models].join('\n'),
      'migrations/migration_lock.toml': 'provider = "postgresql"\n',
      ...Object.fromEntries(
        scripts.map((file, index) => [`migrations/${1000 + index}/migration.sql`, read(file)]),
      ),
    });
    const args = [join(root, 'scripts/db-diff.mjs'), '--check', '--folder', folder];
    const { stdout, stderr } = spawnSync(process.execPath, args, { encoding: 'utf8' });
    expect(stdout + stderr).toContain('match its schema');
  }, 180_000);

  it("are copied unchanged into the shop's migrations and schema", () => {
    const folder = join(root, 'prisma/migrations');
    const copies = readdirSync(folder)
      .filter((name) => name.includes('_rookery_'))
      .map((name) => read(folder, name, 'migration.sql'));
    expect(copies.sort()).toEqual(scripts.map((file) => read(file)).sort());
    for (const text of models) expect(read(root, 'prisma/schema.prisma')).toContain(text);
  });
});
