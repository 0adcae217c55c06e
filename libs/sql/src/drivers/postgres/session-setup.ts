import type { Client } from 'pg';
import type { BackendKey } from './pg-internals.js';
import type { PostgresConfig } from './postgres-config.js';

export interface SessionFacts {
  /** A pooler is in between, so each transaction may get another of the server's sessions. */
  readonly isPooled: boolean;
  /** What each transaction must run first, because the session cannot keep it. */
  readonly localSetup: string | undefined;
  /** The server's own bound on an idle transaction; 0 for none. */
  readonly idleLimitMs: number;
}

interface Probe {
  pid: number;
  schema: string | null;
  path: string;
  idle: string | null;
}

const PROBE = `SELECT pg_backend_pid() AS pid, current_schema() AS schema,
  current_setting('search_path') AS path,
  extract(epoch FROM current_setting('idle_in_transaction_session_timeout')::interval) AS idle`;

/** Sets a new session up by statements, since poolers refuse start-up options. */
export async function prepareSession(
  client: Client,
  { schema, setsUtc }: PostgresConfig,
  key: BackendKey,
): Promise<SessionFacts> {
  // Prisma's adapter sends and reads times as UTC, whatever zone the session is in. Poolers keep
  // the time zone for each of their clients.
  const answer = await client.query<Probe>(setsUtc ? `SET TIME ZONE 'UTC'; ${PROBE}` : PROBE);
  const probe = [answer].flat().at(-1)?.rows[0];
  // A pooler greets its client with a process id of its own making.
  const isPooled = probe?.pid !== key.processId;
  const facts = { isPooled, localSetup: undefined, idleLimitMs: Number(probe?.idle) * 1000 };
  if (schema === undefined || schema === probe?.schema) return facts;

  // The server's path stays behind it: without `public`, a citext column would compare as text.
  const path = [client.escapeIdentifier(schema), probe?.path].filter(Boolean).join(', ');
  if (isPooled) return { ...facts, localSetup: `SET LOCAL search_path TO ${path}` };
  await client.query(`SET search_path TO ${path}`);
  return facts;
}
