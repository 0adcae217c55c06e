// Those that need Prisma's engine run the built executable, which `npm test` builds first.
import { execFile } from 'node:child_process';
import { readdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { project, repository } from '../../test/project.js';
import { risksOf } from './migration-risks.js';

const schemaOf = (models, provider = 'postgresql') =>
  `datasource db {\n  provider = "${provider}"\n}\n${models}`;

function built(files) {
  const made = project(files);
  // For its cache of an empty database.
  symlinkSync(join(repository, 'node_modules'), join(made.root, 'node_modules'));
  const args = [join(repository, 'dist/libs/cli/src/bin.js'), 'make:migration'];
  const make = (...more) =>
    new Promise((resolve) => {
      execFile(process.execPath, [...args, ...more], { cwd: made.root }, (error, stdout, stderr) =>
        resolve({ exitCode: error?.code ?? 0, stdout, stderr }),
      );
    });
  return { ...made, make };
}

it('writes what the migrations lack, warns of lost data, and then finds nothing to write', async () => {
  const first = `CREATE EXTENSION citext;
    CREATE TABLE "Note" (id INT PRIMARY KEY, mail CITEXT NOT NULL, body TEXT);
    CREATE INDEX CONCURRENTLY "Note_mail_idx" ON "Note" (mail);
    CREATE TABLE "Old" (id INT PRIMARY KEY);
    SET search_path TO pg_catalog;`;
  const note =
    'model Note {\n id Int @id\n mail String @db.Citext\n text String?\n @@index([mail])\n}';
  const { make, root, read } = built({
    'prisma/schema.prisma': `\ufeff${schemaOf(note).replaceAll('\n', '\r\n')}`,
    'prisma/migrations/0001_init/migration.sql': Buffer.from(`\ufeff${first}`, 'utf16le'),
  });

  const { exitCode, stdout, stderr } = await make('renameBody');
  expect(stderr).toContain('Warning: This drops data: the column Note.body is dropped');
  expect(stderr).toContain('Warning: This drops data: the table Old is dropped');
  const [, name] = readdirSync(join(root, 'prisma/migrations'));
  expect([exitCode, name]).toEqual([0, expect.stringMatching(/^\d{14}_rename_body$/)]);
  expect(stdout).toContain(name);
  expect(read(`prisma/migrations/${name}/migration.sql`)).toMatch(
    /^-- Drops data: .*ADD COLUMN +"text" TEXT/s,
  );

  expect(await make('again')).toMatchObject({
    exitCode: 0,
    stdout: expect.stringContaining('match the schema'),
  });
  expect(readdirSync(join(root, 'prisma/migrations'))).toHaveLength(3);
}, 120_000);

it.each([
  [
    '--check',
    { 'prisma/schema.prisma': schemaOf('model A {\n id Int @id\n}') },
    /no migration makes.*CREATE TABLE "A"/s,
  ],
  [
    'typo',
    { 'prisma/schema.prisma': schemaOf('model A {\n id Itn @id\n}') },
    /Type "Itn".*prisma\/schema.prisma:5/s,
  ],
  [
    'broken',
    {
      'prisma/schema.prisma': schemaOf(''),
      'prisma/migrations/1_a/migration.sql': 'SELECT 1;\nSELEC 2;',
    },
    /1_a fails in line 2/,
  ],
])(
  'fails and writes nothing for %s',
  async (word, files, message) => {
    const { make, root } = built(files);
    const listed = () => readdirSync(join(root, 'prisma'), { recursive: true });
    const before = listed();
    expect(await make(word)).toMatchObject({ exitCode: 1, stderr: expect.stringMatching(message) });
    expect(listed()).toEqual(before);
  },
  120_000,
);

it('says what to do for MySQL, without a schema and without a name', async () => {
  const { run, snapshot } = project({ 'prisma/schema.prisma': schemaOf('', 'mysql') });
  const before = snapshot();
  (await run('make:migration notes'))
    .assertExitCode(1)
    .assertOutput(/is for mysql.*prisma migrate dev --create-only/);
  (await run('make:migration')).assertExitCode(2).assertOutput('Name the migration');
  (await run('make:migration ../up')).assertExitCode(2);
  expect(snapshot()).toEqual(before);
  (await project().run('make:migration notes'))
    .assertExitCode(1)
    .assertOutput('rookery add database');
});

it.each([
  [
    'ALTER TABLE "A" DROP COLUMN "y",\nADD COLUMN     "y" INTEGER;',
    ['A.y is dropped and made anew'],
    [],
  ],
  [
    'ALTER TABLE "s"."A" ALTER COLUMN "d" SET DATA TYPE DECIMAL(10,1),\nALTER COLUMN "e" SET DATA TYPE TEXT;',
    ['s.A.d that do not fit DECIMAL(10,1) are'],
    [],
  ],
  [
    'ALTER TABLE "A" ADD COLUMN "q" TEXT NOT NULL,\nADD COLUMN "r" TEXT NOT NULL DEFAULT \'\',\nALTER COLUMN "n" SET NOT NULL;',
    [],
    ['A.q is required', 'no value in A.n'],
  ],
  [
    'ALTER TABLE "A" ALTER COLUMN "t" SET DATA TYPE VARCHAR(200);',
    [],
    ['A.t is too long for VARCHAR(200).'],
  ],
  [
    'CREATE TYPE "K_new" AS ENUM (\'a\');\nCREATE UNIQUE INDEX "k" ON "A"("q");',
    [],
    ['enum K loses', 'rows of A are alike'],
  ],
  [
    'CREATE TABLE "B" ("note" TEXT DEFAULT \'DROP TABLE "A"\');\nCREATE UNIQUE INDEX "k" ON "B"("note");\nDROP INDEX "i";',
    [],
    [],
  ],
])('judges %j', (sql, losses, failures) => {
  const containing = (parts) => parts.map((part) => expect.stringContaining(part));
  expect(risksOf(sql)).toEqual({ losses: containing(losses), failures: containing(failures) });
});
