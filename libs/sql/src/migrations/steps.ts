import type { Statement } from './split-statements.js';

/** What a migration must run as one: a statement, or those between its own BEGIN and COMMIT. */
export interface MigrationStep {
  statements: Statement[];
  isBlock: boolean;
  /** As its BEGIN or SET TRANSACTION asks, such as `SERIALIZABLE`. */
  isolation?: string;
  end?: 'commit' | 'rollback';
}

const BEGIN = /^(BEGIN|START TRANSACTION)\b/i;
const END = /^(COMMIT|END|ROLLBACK|ABORT)(?: WORK| TRANSACTION)?(?: AND NO CHAIN|( AND CHAIN))?$/i;
const ISOLATION = /ISOLATION LEVEL (SERIALIZABLE|REPEATABLE READ)/i;

/** The file's BEGIN, COMMIT and ROLLBACK are taken out, since the runner holds the transaction. */
export function toSteps(statements: readonly Statement[]): MigrationStep[] {
  const steps: MigrationStep[] = [];
  let block: MigrationStep | undefined;
  const add = (isBlock: boolean): MigrationStep => {
    const step = { statements: [], isBlock };
    steps.push(step);
    return step;
  };
  for (const statement of statements) {
    const { code } = statement;
    const [, verb, chains] = END.exec(code) ?? [];
    if (verb) {
      const ended = block ?? add(true);
      ended.end = /^(COMMIT|END)$/i.test(verb) ? 'commit' : 'rollback';
      block = chains ? Object.assign(add(true), { isolation: ended.isolation }) : undefined;
    } else if (BEGIN.test(code) || /^SET TRANSACTION\b/i.test(code)) {
      block ??= add(true);
      block.isolation ??= ISOLATION.exec(code)?.[1];
    } else {
      // A savepoint has to last until the statement that uses it.
      if (/^SAVEPOINT\b/i.test(code)) block ??= add(true);
      (block ?? add(false)).statements.push(statement);
    }
  }
  return steps;
}

/** Whether a statement changes a setting of the session, and nothing in the database. */
export function isSetting({ code }: Statement): boolean {
  return (
    /^(RESET|SET(?! (LOCAL|CONSTRAINTS)\b)) /i.test(code) ||
    /^SELECT (pg_catalog\.)?set_config ?\(.*, ?false ?\)$/is.test(code)
  );
}
