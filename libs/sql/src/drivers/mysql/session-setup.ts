import type { MysqlClient } from './mysql-client.js';
import { unlessUnknownSetting } from './mysql-errors.js';

/** What is known of a session from its start. */
export interface SessionFacts {
  readonly connectionId: number;
  /** Tells this server from others under the same name. */
  readonly serverId: string;
  readonly isMariaDb: boolean;
  readonly isUtc: boolean;
  readonly backslashEscapes: boolean;
}

/** The app stops a late statement itself. The server does so only if the app froze or was cut off. */
export const SERVER_MARGIN_MS = 1000;

const FACTS = `SELECT CONNECTION_ID() AS id, CONCAT_WS(':', @@hostname, @@port, @@server_id) AS server,
  VERSION() AS version, @@sql_mode AS mode, @@autocommit + 0 AS autocommit,
  IF(@@time_zone = 'SYSTEM', @@system_time_zone, @@time_zone) AS zone`;

export async function prepareSession(
  client: MysqlClient,
  queryTimeoutMs: number,
): Promise<SessionFacts> {
  const [rows] = await client.query({ sql: FACTS });
  const [{ id, server, version, mode, zone, autocommit }] = rows as [
    Record<'id' | 'server' | 'version' | 'mode' | 'zone' | 'autocommit', string>,
  ];
  const isMariaDb = /mariadb/i.test(version);
  const ms = Math.ceil(queryTimeoutMs + SERVER_MARGIN_MS);
  const [name, limit] = [statementLimit(isMariaDb), isMariaDb ? ms / 1000 : ms];
  // A limit that the server or the URL has set is kept.
  const limited = `SET ${name} = IF(@@${name} = 0, ${limit}, @@${name})`;
  await client.query({ sql: limited }).catch(unlessUnknownSetting);
  if (!Number(autocommit)) await client.query({ sql: 'SET autocommit = 1' });
  return {
    connectionId: Number(id),
    serverId: server,
    isMariaDb,
    isUtc: zone === 'UTC' || zone === '+00:00',
    backslashEscapes: hasBackslashEscapes(mode),
  };
}

/** The variable that bounds a statement. MySQL's bounds only reads. */
export function statementLimit(isMariaDb: boolean): string {
  return isMariaDb ? 'max_statement_time' : 'max_execution_time';
}

export function hasBackslashEscapes(sqlMode: string): boolean {
  return !/NO_BACKSLASH_ESCAPES/i.test(sqlMode);
}
