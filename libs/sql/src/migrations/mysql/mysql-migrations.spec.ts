import { createHash } from 'node:crypto';
import { migrateDatabase, migrationStatus, SqlModule } from 'nestjs-rookery/sql';
import { createTestApp, eventually } from 'nestjs-rookery/testing';
import { temporaryFolder } from '../../../../../test/support/folders.js';
import {
  administerMysql,
  connectToMysql,
  createMysqlDatabase,
} from '../../../../../test/support/mysql.js';
import { describeWithServer } from '../../../../../test/support/servers.js';
import { project } from '../../../../cli/test/project.js';
import { StatementReader } from './statement-reader.js';

const TABLE = 'CREATE TABLE a (n varchar(50) UNIQUE, `end` int, begin int) CHARSET utf8mb4';

// Each is valid after those before it.
const STATEMENTS = [
  TABLE,
  String.raw`INSERT INTO a (n) VALUES ('it''s; \'ä\' 😀'), ("\"; -- $1 ?"), ('\\')`,
  'SELECT 1--1 AS `a;``b`, 2 # one;\n, 3 /* /* two; */, 4 -- three;\n, 5',
  '/*!40101 SET @old = 1 */',
  'CREATE TABLE IF NOT EXISTS event (function int, begin int)',
  'CREATE TRIGGER one BEFORE INSERT ON a FOR EACH ROW SET NEW.end = CASE WHEN IF(1, 2, 3) THEN 7 END',
  `CREATE TRIGGER two BEFORE UPDATE ON a FOR EACH ROW
     IF (NEW.n = 'x') THEN SET NEW.n = REPEAT('y', 2); ELSEIF IF(1, 0, 1) THEN DO 1; END IF`,
  `CREATE DEFINER = CURRENT_USER PROCEDURE fill(IN most int) top: BEGIN
     DECLARE i int DEFAULT 0;
     DECLARE CONTINUE HANDLER FOR NOT FOUND BEGIN END;
     DROP TEMPORARY TABLE IF EXISTS none;
     WHILE i < most DO SET i = i + 1; END WHILE;
     REPEAT SET i = i - 1; UNTIL CASE WHEN i < 2 THEN 1 ELSE 0 END END REPEAT;
     again: LOOP IF NOT EXISTS (SELECT 1 FROM event) THEN LEAVE again; END IF; END LOOP again;
     CASE i WHEN 1 THEN BEGIN SELECT begin, end INTO @a, @b FROM a LIMIT 1 FOR UPDATE; END;
       ELSE DO 0; END CASE;
     INSERT INTO a (n) VALUES (CONCAT('filled;', i));
   END top`,
  'CREATE FUNCTION three() RETURNS int DETERMINISTIC RETURN CASE WHEN 1 THEN 3 END',
  'BEGIN',
  'CALL fill(three())',
  'COMMIT',
];
const DUMP = String.raw`
  /*!40014 SET FOREIGN_KEY_CHECKS = 0 */;
  LOCK TABLES a WRITE; INSERT INTO a (n) VALUES ('locked'); UNLOCK TABLES;
  DELIMITER $$
  CREATE PROCEDURE dumped() BEGIN INSERT INTO a (n) VALUES ('$$'); END$$
  delimiter ;
  CALL dumped();
  SET sql_mode = 'NO_BACKSLASH_ESCAPES'; INSERT INTO a (n) VALUES ('c:\'); USE mysql;`;

function split(sql) {
  const [reader, all] = [new StatementReader(sql), []];
  for (let next; (next = reader.next(true));) all.push(next.text);
  return all;
}

describe('reading a MySQL script', () => {
  it('keeps each statement whole, whatever follows it', () => {
    const all = [...STATEMENTS, 'BEGIN NOT ATOMIC FOR i IN 1..2 DO DO 1; END FOR; END'];
    for (const first of all) {
      for (const second of all) {
        expect(split(`-- start;\n${first};;${second} # end`)).toEqual([first, second]);
      }
    }
  });

  it.each(["'a; b", '"a; b', '`a; b', '/* a; b'])(
    'leaves %j, which is never closed, for the server to refuse',
    (rest) => expect(split(`SELECT 1; ${rest}`)).toEqual(['SELECT 1', rest]),
  );
});

describeWithServer('TEST_MARIADB_URL', 'migrations on MariaDB', (server) => {
  let url;
  beforeEach(async () => (url = await createMysqlDatabase(server)));
  const folderOf = (...files) =>
    temporaryFolder(Object.fromEntries(files.map((sql, n) => [`${n + 1}/migration.sql`, sql])));
  const migrate = (...files) => migrateDatabase({ url, migrations: folderOf(...files) });
  const status = (...files) => migrationStatus({ url, migrations: folderOf(...files) });
  const names = async () =>
    (await administerMysql(url, 'SELECT n FROM a')).map(({ n }) => n).sort();

  it('are applied once and in order, and leave no setting to the next', async () => {
    const last = String.raw`INSERT INTO a (n) VALUES (CONCAT('checks\'', @@foreign_key_checks + 0))`;
    const migrations = folderOf(STATEMENTS.join(';\n'), DUMP, '-- empty', last);
    const runs = await Promise.all([1, 2, 3].map(() => migrateDatabase({ url, migrations })));
    expect(runs.flat().sort()).toEqual(['1', '2', '3', '4']);
    expect(await names()).toEqual(
      ["it's; 'ä' 😀", '"; -- $1 ?', '\\', 'filled;1', 'locked', '$$', 'c:\\', "checks'1"].sort(),
    );
    const history = await administerMysql(
      url,
      'SELECT * FROM _prisma_migrations ORDER BY started_at',
    );
    expect(history.at(-1)).toEqual({
      id: expect.any(String),
      migration_name: '4',
      checksum: createHash('sha256').update(last).digest('hex'),
      started_at: expect.anything(),
      finished_at: expect.anything(),
      rolled_back_at: null,
      logs: null,
      applied_steps_count: 1,
    });
  });

  it("wait for Prisma's lock", async () => {
    const other = await connectToMysql(url);
    await other.query("SELECT GET_LOCK('prisma_migrate', 60)");
    const applied = migrate(TABLE);
    await eventually(async () => {
      const waiting =
        "SELECT 1 FROM information_schema.processlist WHERE db = DATABASE() AND state = 'User lock'";
      expect((await other.query(waiting))[0]).toHaveLength(1);
    })
      .then(async () => expect((await other.query('SHOW TABLES'))[0]).toEqual([]))
      .finally(() => other.end());
    expect(await applied).toEqual(['1']);
  });

  it.each([
    ['rows', "INSERT INTO a (n) VALUES ('x');\nINSERT INTO a (n) VALUES ('x');", 2],
    ['a block', "BEGIN;\nINSERT INTO a (n) VALUES ('x');\nSELECT nonsense;\nCOMMIT;", 3],
    ['its first DDL', 'SET @a = 1;\nALTER TABLE missing ADD b int;', 2],
  ])('leave one that fails in %s pending, with nothing committed', async (_, sql, line) => {
    const error = await migrate(TABLE, sql).catch((thrown) => thrown);
    expect(error.message).toMatch(new RegExp(`^The migration 2 failed: .*at line ${line}\\)\\.$`));
    expect((await status(TABLE, sql))[1]).toEqual({ name: '2', state: 'pending' });
    expect(await names()).toEqual([]);
  });

  it.each([
    ["INSERT INTO a (n) VALUES ('x');\nALTER TABLE missing ADD b int;", 'line 1 are committed'],
    ['DO 0;\nDROP TABLE m, missing;', 'up to line 2 may be committed in part'],
    ['CALL half();', 'up to line 1 may be committed in part'],
    ['INSERT INTO m VALUES (1); SELECT nonsense;', 'such as MyISAM, remain'],
  ])('record what may be left of %j', async (sql, left) => {
    const first = `${TABLE}; CREATE TABLE m (n int) ENGINE = MyISAM;
      CREATE PROCEDURE half() BEGIN CREATE TABLE h (n int); SELECT nonsense; END`;
    await expect(migrate(first, sql)).rejects.toThrow(left);
    expect((await status(first, sql))[1]).toMatchObject({
      state: 'failed',
      problem: expect.stringContaining(left),
    });
  });

  it('count one whose connection was lost as failed', async () => {
    const sql = `${TABLE}; KILL CONNECTION_ID();`;
    await expect(migrate(sql)).rejects.toThrow('What it has committed is not known');
    await expect(migrate(sql)).rejects.toThrow('1 was started and never finished');
  });

  it('are mended with the commands', async () => {
    const { run } = project({
      'config/config.yaml': `database:\n  url: ${url}`,
      'prisma/migrations/1/migration.sql': `${TABLE};\nINSERT INTO a (n) VALUES ('x');\nINSERT INTO b VALUES (1);`,
      'prisma/migrations/2/migration.sql': 'SELECT nonsense',
    });
    (await run('db:status')).assertExitCode(1).assertOutput("Run 'rookery db:migrate'");
    expect(await administerMysql(url, 'SHOW TABLES')).toEqual([]);
    (await run('db:migrate')).assertExitCode(1).assertOutput('db:resolve --rolled-back 1');
    (await run('db:status')).assertOutput('line 3). Its statements up to the one at line 1 are');
    expect(await names()).toEqual([]);

    await administerMysql(url, 'DROP TABLE a; CREATE TABLE b (n int)');
    (await run('db:resolve --rolled-back 1')).assertSuccess();
    (await run('db:resolve --applied 2')).assertSuccess();
    (await run('db:migrate')).assertOutput('Applied 1.');
    (await run('db:status')).assertSuccess();
    expect(await names()).toEqual(['x']);
    (await run('db:export')).assertExitCode(1).assertOutput('mysqldump');
  });

  it('take the tables that db:sql prints', async () => {
    const { stdout } = await project().run('db:sql --dialect mysql');
    await migrate(stdout);
    expect((await administerMysql(url, 'SHOW TABLES')).flatMap(Object.values)).toEqual(
      expect.arrayContaining(['rookery_outbox', 'rookery_inbox', 'rookery_sessions']),
    );
  });

  it('are looked at during the boot only if the option migrate asks for it', async () => {
    const migrations = folderOf(TABLE);
    const boot = async (migrate) => {
      const imports = [SqlModule.forRoot({ url, migrations, migrate })];
      await (await createTestApp({ imports })).close();
    };
    await boot(undefined);
    await expect(boot('check')).rejects.toThrow('lacks the migrations 1');
    await boot('apply');
    await boot('check');
    expect(await names()).toEqual([]);
  });
});
