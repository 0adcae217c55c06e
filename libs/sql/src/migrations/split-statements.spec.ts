import { splitStatements } from './split-statements.js';

const STATEMENTS = [
  "SELECT 'a;''b', \"c;\"\"d\", 'e\\'",
  "SELECT E'\\';', e'\\\\', date'\\'",
  "SELECT 1 -- a; '\n + /* b; /* c; */ '; */ 2",
  "DO $$ BEGIN PERFORM ';'; END $$",
  'DO $é$ BEGIN EXECUTE $b$ SELECT $$;$$; $b$; END $é$',
  'PREPARE a$b$ AS SELECT $1',
  'CREATE RULE r AS ON INSERT TO a DO (SELECT 1; SELECT 2)',
  'create or replace function f() returns int begin /**/ atomic select case when true then 1 end; select t.end from t; end',
  'CREATE PROCEDURE p(begin atomic) BEGIN ATOMIC END',
  'SELECT begin atomic FROM t',
  'BEGIN',
  'END',
];

it.each(STATEMENTS)('keeps %j whole', (first) => {
  for (const second of STATEMENTS) {
    const split = splitStatements(`-- start;\n${first};;${second} -- end`);
    expect(split.map(({ text }) => text)).toEqual([first, second]);
  }
});

it('gives the line and the code of each statement', () => {
  expect(splitStatements("\n/* a\n*/ SELECT\n  'b  c' -- d\n,1;\n\nEND; -- e")).toMatchObject([
    { line: 3, code: "SELECT 'b  c' ,1" },
    { line: 7, code: 'END' },
  ]);
});

it('reads backslashes as an old dump asks', () => {
  const split = splitStatements("SET standard_conforming_strings = off; SELECT 'a\\';'; END");
  expect(split.map(({ text }) => text).slice(1)).toEqual(["SELECT 'a\\';'", 'END']);
});

it.each(["'a; b", '"a; b', '$$a; b', '/* a; b', '(a; b'])(
  'leaves %j, which is never closed, for the server to refuse',
  (rest) => expect(splitStatements(`SELECT 1; ${rest}`).at(-1).text).toBe(rest),
);
