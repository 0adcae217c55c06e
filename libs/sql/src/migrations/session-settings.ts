import type { SqlSession } from '../drivers/driver.js';
import type { Statement } from './split-statements.js';

const CURRENT = `
  SELECT name, current_setting(name) AS value FROM pg_settings
  WHERE source = 'session' AND name NOT LIKE 'transaction%'
  UNION ALL SELECT 'role', current_setting('role')`;

/**
 * Sets the schema and a migration's own settings, and returns what puts back those from before.
 * The connection goes on to serve the app, if it is the embedded database's or a pooler's.
 */
export async function changeSettings(
  session: SqlSession,
  schema: string | undefined,
  settings: readonly Statement[],
): Promise<() => Promise<void>> {
  const before = await session.query<{ name: string; value: string }>(CURRENT);
  if (schema) await session.script(`SET search_path TO ${schema}`);
  for (const { text } of settings) await session.script(text);
  return async () => {
    // RESET ALL reaches what pg_settings does not list, such as `app.tenant`.
    await session.script('RESET SESSION AUTHORIZATION; RESET ALL');
    await session.query(
      'SELECT set_config(name, value, false) FROM unnest($1::text[], $2::text[]) AS s (name, value)',
      [before.map(({ name }) => name), before.map(({ value }) => value)],
    );
  };
}
