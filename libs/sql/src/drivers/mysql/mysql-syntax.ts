/** A comment, which MySQL does not nest. `/*!` and MariaDB's `/*M!` hold code, and are none. */
export const COMMENT = String.raw`#[^\n]*|--(?=[\x00-\x20]|$)[^\n]*|/\*(?!M?!)[^]*?\*/`;

/** A string or a quoted name. A doubled quote reads as two of them, which comes to the same. */
export function quotedPattern(backslashEscapes: boolean): string {
  const string = (quote: string): string =>
    backslashEscapes
      ? String.raw`${quote}[^${quote}\\]*(?:\\[^][^${quote}\\]*)*${quote}`
      : `${quote}[^${quote}]*${quote}`;
  return `${string("'")}|${string('"')}|\`[^\`]*\``;
}

/**
 * What a statement does to an open transaction:
 * - `keeps` and `writes` leave it open, and only the second changes rows;
 * - `commits` ends it without a word, as DDL does;
 * - `unknown` may do either, as a procedure may.
 */
export type StatementKind = 'keeps' | 'writes' | 'commits' | 'unknown';

const LEAD = new RegExp(String.raw`\s+|${COMMENT}|/\*M?!\d*|\(`, 'y');
/** What most statements start with, which saves looking any closer. */
const [PLAIN_READ, PLAIN_WRITE] = [/^\s*SELECT\b/i, /^\s*(INSERT|UPDATE|DELETE)\b/i];
const HEAD_LENGTH = 200;
const KINDS: readonly (readonly [RegExp, StatementKind])[] = [
  [/^(SELECT|SHOW|DO|EXPLAIN|DESC|DESCRIBE|USE|SAVEPOINT|RELEASE|ROLLBACK( WORK)? TO)\b/i, 'keeps'],
  [/^(INSERT|UPDATE|DELETE|REPLACE|WITH|LOAD (DATA|XML))\b/i, 'writes'],
  [/^((CREATE( OR REPLACE)?|DROP) TEMPORARY|DROP PREPARE|UNLOCK)\b/i, 'keeps'],
  [/^SET\b(?! (PASSWORD|STATEMENT|DEFAULT ROLE)\b|.*\bautocommit\b)/i, 'keeps'],
  [/^(ALTER|CREATE|DROP|RENAME|TRUNCATE|GRANT|REVOKE|SET PASSWORD|(UN)?INSTALL)\b/i, 'commits'],
  [/^(ANALYZE( \w+)? TABLES?|CHECK|OPTIMIZE|REPAIR|FLUSH|RESET|CACHE|LOAD INDEX)\b/i, 'commits'],
  [/^(LOCK|BEGIN(?! NOT ATOMIC)|START TRANSACTION|COMMIT)\b/i, 'commits'],
];

/** The first words of a statement, with one space between them. */
export function headOf(sql: string): string {
  let at = 0;
  for (LEAD.lastIndex = 0; LEAD.test(sql);) at = LEAD.lastIndex;
  return sql.slice(at, at + HEAD_LENGTH).replace(/\s+/g, ' ');
}

export function kindOf(sql: string): StatementKind {
  if (PLAIN_READ.test(sql)) return 'keeps';
  if (PLAIN_WRITE.test(sql)) return 'writes';
  const head = headOf(sql);
  return KINDS.find(([pattern]) => pattern.test(head))?.[1] ?? 'unknown';
}
