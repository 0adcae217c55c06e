import type { Query } from '../drivers/driver.js';
import { MigrationError } from '../errors.js';

const NAME = String.raw`(?:"(?:[^"]|"")*"|[\w$\u0080-\uffff]+)`;
const HEADS = [
  `CREATE (?:UNIQUE )?INDEX CONCURRENTLY (?:IF NOT EXISTS )?(?:${NAME} ?)??ON (?:ONLY )?`,
  'DROP INDEX CONCURRENTLY (?:IF EXISTS )?',
  String.raw`REINDEX ?(?:\([^)]*\) ?)?(?:INDEX|TABLE) (?:CONCURRENTLY )?`,
  String.raw`VACUUM ?(?:\([^)]*\) ?|(?:FULL|FREEZE|VERBOSE|ANALY[SZ]E)\b ?)*(?=[^,]*$)`,
];
const TARGET = new RegExp(String.raw`^(${HEADS.join('|')})(${NAME}(?: ?\. ?${NAME})*)?`, 'i');

/** The statement with the schema that the current search path gives to its table or index. */
export async function qualify(query: Query, code: string): Promise<string> {
  const [whole, head, name] = TARGET.exec(code) ?? [];
  if (whole === undefined) {
    throw new MigrationError(
      'it cannot run in a transaction, and outside one a pooler does not keep the search path. ' +
        'Apply this migration with a URL that leads straight to the server.',
    );
  }
  if (name === undefined) return code;
  // What does not exist is not sought in the pooler's default schema either.
  const [found] = await query<{ schema: string }>(
    `SELECT coalesce((SELECT relnamespace::regnamespace::text FROM pg_class WHERE oid = to_regclass($1)),
       quote_ident(current_schema()), 'pg_catalog') AS schema
     WHERE cardinality(parse_ident($1)) = 1`,
    [name],
  );
  return found ? `${head ?? ''} ${found.schema}.${name}${code.slice(whole.length)}` : code;
}
