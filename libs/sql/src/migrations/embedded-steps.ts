import type { Statement } from './split-statements.js';
import { isSetting, type MigrationStep } from './steps.js';

// No other program can open the embedded database to repair it, so a migration that fails there
// should leave nothing. Where it must leave a part, its corrected file goes on from that part.

const CONCURRENTLY =
  /^((?:CREATE (?:UNIQUE )?INDEX|DROP INDEX|REINDEX (?:INDEX|TABLE))) CONCURRENTLY\b/i;
const LASTS_UNTIL_COMMIT =
  /^(SET (LOCAL|CONSTRAINTS)|SELECT (pg_catalog\.)?set_config|CREATE .*\bON COMMIT)\b/i;

/** What Prisma writes to remove an enum value or to make an index. None of it changes a row. */
const REPEATABLE = [
  /^(CREATE TYPE|ALTER TYPE|DROP TYPE|CREATE (UNIQUE )?INDEX|DROP INDEX)\b(?!.*\b(CASCADE|RENAME VALUE)\b)/is,
  /^ALTER TABLE \S+ ALTER COLUMN \S+ (DROP DEFAULT|SET DEFAULT [^,]+)$/i,
  /^ALTER TABLE \S+ ALTER COLUMN (\S+) TYPE (\S+) USING \(\1::text::\2\)$/i,
];

/** For a failure whose record does not say what was committed: whether that may run a second time. */
export function isSafeToRepeat(steps: readonly MigrationStep[]): boolean {
  const lastCommit = steps.findLastIndex(({ end }) => end === 'commit');
  return (lastCommit < 0 ? steps : steps.slice(0, lastCommit + 1))
    .flatMap(({ statements }) => statements)
    .every(({ code }) => REPEATABLE.some((pattern) => pattern.test(code)));
}

/** The steps without the commits that serve only other connections, of which there are none. */
export function withFewestCommits(steps: readonly MigrationStep[]): MigrationStep[] {
  return steps.map((step) => {
    const { statements, isBlock, end } = step;
    if (!isBlock) return { isBlock, statements: statements.map(withoutConcurrently) };
    const keepsEnd =
      end === 'rollback' || statements.some(({ code }) => LASTS_UNTIL_COMMIT.test(code));
    return { isBlock, statements, end: keepsEnd ? end : undefined };
  });
}

/** The steps that are left after `committed`, and those of `committed` that the steps lack. */
export function after(
  committed: readonly Statement[],
  steps: readonly MigrationStep[],
): { left: MigrationStep[]; lacking: Statement[] } {
  const counts = new Map<string, number>();
  for (const { code } of committed) counts.set(code, (counts.get(code) ?? 0) + 1);
  const take = ({ code }: Statement): boolean => {
    const count = counts.get(code) ?? 0;
    counts.set(code, count - 1);
    return count > 0;
  };
  const left = steps.map((step) =>
    step.end === 'rollback'
      ? step
      : { ...step, statements: step.statements.filter((each) => isSetting(each) || !take(each)) },
  );
  // A spare enum value does no harm, and PostgreSQL has no statement that would remove it.
  const lacking = committed
    .filter(take)
    .filter(({ code }) => !/^ALTER TYPE .* ADD VALUE\b/i.test(code));
  return { left, lacking };
}

function withoutConcurrently(statement: Statement): Statement {
  if (!CONCURRENTLY.test(statement.code)) return statement;
  const code = statement.code.replace(CONCURRENTLY, '$1');
  return { ...statement, text: code, code };
}
