import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { temporaryFolder } from '../support/folders.js';
import { root, shippedModels, shippedMysql, shippedSql } from './shipped-tables.js';

// Users' migrations hold these files and their checksums. Add a version; never edit a line here.
const RELEASED = {
  'auth-passkeys.v1.mysql.sql': 'a62b4bafd8a3df62f9805b7bf3c7142f727666b7956e25c5d14d8b05bec53d37',
  'auth-passkeys.v1.sql': 'ca3e385e5923344d092ecfc6c4641ed986a29fc2a4def173870cf6064ecd0c0a',
  'auth-refresh-tokens.v1.mysql.sql':
    'bc89ebcc51fa3ed8124016a9e91f969f44432e6bcd34a96dbc1971d2b77fbd5b',
  'auth-refresh-tokens.v1.sql': '60629f459de12aa9038cf83fd89e7e0c7d5b7c00f5c9737017bd1bd002fb635e',
  'auth-identities.v1.mysql.sql':
    '7ebd45f0c058a3a98ca8c85b7112fb4ca8fb1f10a369bcf805ca9f6d9fb495bd',
  'auth-identities.v1.sql': '0161303d69038f819a83cf6bcaa03dcf43763a92bde677b021f927370aa7ea8f',
  'auth-totp.v1.mysql.sql': 'c9c3d543e033e04d5a68a3c64a640c77a8575c5d6dd19628ce5024c4993f4beb',
  'auth-totp.v1.sql': '8e44e5ea266ebc58bb38c8caf7ae769902e9ab28183b7b2785c131b876d5e9f1',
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
    const places = [
      '--schema',
      join(folder, 'schema.prisma'),
      '--migrations',
      join(folder, 'migrations'),
    ];
    const args = [join(root, 'dist/libs/cli/src/bin.js'), 'make:migration', '--check', ...places];
    const { stdout, stderr } = spawnSync(process.execPath, args, { cwd: root, encoding: 'utf8' });
    expect(stdout + stderr).toContain('match the schema');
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
