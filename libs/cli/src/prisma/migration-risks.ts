import { splitStatements } from '#sql';

export interface MigrationRisks {
  /** What may be gone once the migration has run. */
  readonly losses: string[];
  /** What makes it fail on some tables that have rows. */
  readonly failures: string[];
}

const NAME = String.raw`(?:"(?:[^"]|"")+"\.)?"(?:[^"]|"")+"`;
const pattern = (source: string) => new RegExp(source.replaceAll('NAME', `(${NAME})`), 'g');
const plain = (name = '') => name.replaceAll('"', '');

/** Reads SQL as Prisma writes it. */
export function risksOf(sql: string): MigrationRisks {
  const [losses, failures] = [[], []] as [string[], string[]];
  const first = (source: string, text: string) => pattern(source).exec(text)?.[1];
  const created = new Set([...sql.matchAll(pattern('CREATE TABLE NAME'))].map(([, name]) => name));

  for (const { code } of splitStatements(sql)) {
    const dropped = first('^DROP TABLE NAME', code);
    if (dropped) losses.push(`the table ${plain(dropped)} is dropped, with all its rows.`);
    const renewed = first('^CREATE TYPE NAME AS ENUM', code);
    if (renewed?.endsWith('_new"')) {
      failures.push(`a row holds a value that the enum ${plain(renewed).slice(0, -4)} loses.`);
    }
    const indexed = first('^CREATE UNIQUE INDEX "[^"]+" ON NAME', code);
    if (indexed && !created.has(indexed)) {
      failures.push(`rows of ${plain(indexed)} are alike in the columns of a new unique index.`);
    }
    const table = first('^ALTER TABLE NAME', code);
    if (!table || created.has(table)) continue;

    const columns = (source: string) =>
      [...code.matchAll(pattern(source))].map(([, name, rest = '']) => ({
        name: `${plain(table)}.${plain(name)}`,
        rest,
      }));
    const clause = String.raw`(.*?)(?=, (?:ADD|ALTER|DROP) |$)`;
    const added = columns(`ADD COLUMN NAME ${clause}`);
    for (const { name } of columns('DROP COLUMN NAME')) {
      const how = added.some((one) => one.name === name) ? 'dropped and made anew' : 'dropped';
      losses.push(`the column ${name} is ${how}, with all its values.`);
    }
    for (const { name, rest } of columns(`ALTER COLUMN NAME SET DATA TYPE ${clause}`)) {
      // Every value fits into text, and PostgreSQL refuses to cut one for a VARCHAR.
      if (/^VARCHAR\(\d+\)/.test(rest))
        failures.push(`a value of ${name} is too long for ${rest}.`);
      else if (!/^(?:TEXT|VARCHAR)\b/.test(rest))
        losses.push(`values of ${name} that do not fit ${rest} are rounded or refused.`);
    }
    for (const { name, rest } of added) {
      if (!rest.includes('NOT NULL') || /\bDEFAULT\b|SERIAL\b/.test(rest)) continue;
      failures.push(`the table has rows, since ${name} is required and has no default.`);
    }
    for (const { name } of columns('ALTER COLUMN NAME SET NOT NULL')) {
      failures.push(`a row has no value in ${name}.`);
    }
  }
  return { losses, failures };
}
