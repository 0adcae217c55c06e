import { existsSync, readdirSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { runCommand } from 'nestjs-rookery/testing';
import { administer, createPostgresDatabase } from '../../../../test/support/database.js';
import { temporaryFolder } from '../../../../test/support/folders.js';
import { describeWithServer } from '../../../../test/support/servers.js';
import { project } from '../../test/project.js';

const FIRST = 'prisma/migrations/1_a/migration.sql';
const SECOND = 'prisma/migrations/2_b/migration.sql';
const files = {
  'dist/app.js': "throw new Error('The app was loaded.');",
  [FIRST]: "CREATE TABLE a (n text); INSERT INTO a VALUES (E'bell\\007 and\\r');",
};
const states = async (run) =>
  (await run('db:status --json')).json().migrations.map(({ state }) => state);

describeWithServer('TEST_POSTGRES_URL', 'db:status and db:resolve', (server) => {
  let url, root, run;
  beforeEach(async () => {
    url = await createPostgresDatabase(server);
    ({ root, run } = project({
      ...files,
      'config/config.yaml': `database:\n  url: ${url}`,
      [SECOND]: 'CREATE TABLE b ();\nCOMMIT;\nSELECT nonsense;',
    }));
  });

  it('show a failed migration, and let it run again once it is undone', async () => {
    (await run('db:status')).assertExitCode(1).assertOutput("Run 'rookery db:migrate'");
    expect(await administer(url, "SELECT 1 FROM pg_tables WHERE schemaname = 'public'")).toEqual(
      [],
    );
    (await run('db:migrate')).assertExitCode(1).assertOutput('db:resolve --rolled-back 2_b');
    expect(await states(run)).toEqual(['applied', 'failed']);
    (await run('db:status'))
      .assertExitCode(1)
      .assertOutput('line 3). Its statements up to the one at line 1 are committed.');

    await administer(url, 'DROP TABLE b');
    writeFileSync(join(root, SECOND), 'CREATE TABLE b ();');
    (await run('db:resolve --rolled-back 2_b')).assertSuccess();
    (await run('db:migrate')).assertOutput('Applied 2_b.');
    (await run('db:status')).assertSuccess().assertOutput('up to date');
  });

  it('record a baseline, a failure that was finished by hand, and an edit', async () => {
    (await run('db:resolve --applied 1_a')).assertSuccess();
    await run('db:migrate');
    (await run('db:resolve --applied 2_b')).assertSuccess();
    expect(await administer(url, "SELECT to_regclass('a') AS a")).toEqual([{ a: null }]);

    writeFileSync(join(root, FIRST), '-- edited');
    expect(await states(run)).toEqual(['edited', 'applied']);
    await run('db:resolve --applied 1_a');
    (await run('db:migrate')).assertOutput('up to date');
    const elsewhere = (await run('db:status --json --migrations dist')).assertSuccess();
    expect(elsewhere.json().migrations.map(({ state }) => state)).toEqual(['missing', 'missing']);
  });

  it('refuse what would make the history untrue', async () => {
    await run('db:resolve --applied 1_a');
    for (const [flags, exitCode, message] of [
      ['', 2, 'either --applied or --rolled-back'],
      ['--applied 2_b --rolled-back 2_b', 2, 'either --applied or --rolled-back'],
      ['--applied 1_a', 1, 'applied already'],
      ['--applied 3_c', 1, 'no folder has that name'],
      ['--rolled-back 1_a', 1, 'has not failed'],
      ['--rolled-back 2_b', 1, 'is pending'],
    ]) {
      (await run(`db:resolve ${flags}`)).assertExitCode(exitCode).assertOutput(message);
    }
    expect(await states(run)).toEqual(['applied', 'pending']);
    (await run('db:export')).assertExitCode(1).assertOutput('pg_dump').assertNoOutput(url);
  });
});

it('db:export: writes the same SQL to a private file or to standard output', async () => {
  const { root, run, read } = project({ ...files, 'backups/a.sql': 'before' });
  (await run('db:export backups/a.sql')).assertExitCode(1).assertOutput('no embedded database');
  expect(await states(run)).toEqual(['pending']);
  expect([existsSync(join(root, 'var')), read('backups/a.sql')]).toEqual([false, 'before']);

  await run('db:migrate');
  (await run('db:export backups/a.sql')).assertSuccess();
  expect(read('backups/a.sql')).toContain('bell\x07 and\r');
  expect(statSync(join(root, 'backups/a.sql')).mode & 0o777).toBe(0o600);
  expect(readdirSync(join(root, 'backups'))).toEqual(['a.sql']);
  expect((await run('db:export')).stdout).toBe(read('backups/a.sql'));
});

describe('db:sql', () => {
  const run = (flags) => runCommand(undefined, `db:sql ${flags}`, { directory: temporaryFolder() });
  const tables = ({ stdout }) =>
    [...stdout.matchAll(/CREATE TABLE IF NOT EXISTS .(\w+)/g)].map(([, name]) => name);

  it('prints every table for either dialect, outside a project', async () => {
    const [postgres, mysql] = [await run('--dialect postgresql'), await run('--dialect mysql')];
    expect(postgres.stdout).toMatch(/EXISTS "rookery_outbox"[^]*ALTER TABLE "rookery_outbox"/);
    expect(mysql.stdout).toContain('CREATE TABLE IF NOT EXISTS `rookery_sessions`');
    expect(tables(mysql).sort()).toEqual(tables(postgres).sort());
  });

  it('prints the chosen features, an upgrade, or the latest models', async () => {
    expect(tables(await run('auth --dialect postgresql'))).toEqual([
      'rookery_sessions',
      'rookery_tokens',
      'rookery_throttle',
    ]);
    const upgrade = tables(await run('outbox --dialect postgresql --from 1'));
    expect(upgrade).toContain('rookery_schedules');
    expect(upgrade).not.toContain('rookery_outbox');
    expect((await run('auth --dialect mysql --from 1')).stdout).toMatch(/^-- .*latest\.\n$/);
    const { stdout } = await run('outbox --dialect postgresql --prisma');
    expect(stdout.match(/model RookeryOutbox /g)).toHaveLength(1);
    expect(stdout).toContain('priority');
  });

  it.each([
    ['', 'dialect'],
    ['--dialect sqlite', 'postgresql'],
    ['mail --dialect mysql', 'Choose from: auth'],
    ['--dialect mysql --from 1', 'upgrades one feature'],
    ['auth --dialect mysql --from 9', 'latest version of auth is 1'],
  ])('refuses %j', async (flags, message) => {
    expect((await run(flags)).assertExitCode(2).assertOutput(message).stdout).toBe('');
  });
});
