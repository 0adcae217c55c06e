import type { Client } from 'pg';
import type { BackendKey } from './pg-internals.js';
import type { PostgresConfig } from './postgres-config.js';

export interface SessionFacts {
  /** A pooler is in between, so each transaction may get another of the server's sessions. */
  readonly isPooled: boolean;
  /** What each transaction must run first, because the session cannot keep it. */
  readonly localSetup: string | undefined;
  /** The server's own bound on an idle transaction; 0 for none. */
  readonly serverIdleMs: number;
  /** The bound that the session has, which suits a transaction with the usual timeout. */
  readonly sessionIdleMs: number;
}

/** The app ends a late transaction itself. The server does so only if the app froze or was cut off. */
const SERVER_MARGIN_MS = 1000;

/** How long the server lets a transaction with this timeout be idle; 0 for no bound. */
export function idleLimitOf(timeoutMs: number, serverIdleMs: number): number {
  const limitMs = Math.ceil(timeoutMs + SERVER_MARGIN_MS);
  return limitMs < (serverIdleMs || Infinity) ? limitMs : serverIdleMs;
}

interface Probe {
  pid: number;
  schema: string | null;
  path: string;
  idle: string | null;
}

export const IDLE_LIMIT = 'idle_in_transaction_session_timeout';

const PROBE = `SELECT pg_backend_pid() AS pid, current_schema() AS schema,
  current_setting('search_path') AS path,
  extract(epoch FROM current_setting('${IDLE_LIMIT}')::interval) AS idle`;

/** Sets a new session up by statements, since poolers refuse start-up options. */
export async function prepareSession(
  client: Client,
  { schema, setsUtc, transactionTimeoutMs }: PostgresConfig,
  key: BackendKey,
): Promise<SessionFacts> {
  // Prisma's adapter sends and reads times as UTC, whatever zone the session is in. Poolers keep
  // the time zone for each of their clients.
  const answer = await client.query<Probe>(setsUtc ? `SET TIME ZONE 'UTC'; ${PROBE}` : PROBE);
  const probe = [answer].flat().at(-1)?.rows[0];
  // A pooler greets its client with a process id of its own making.
  const isPooled = probe?.pid !== key.processId;
  const serverIdleMs = Math.round(Number(probe?.idle) * 1000) || 0;
  const sessionIdleMs = isPooled ? serverIdleMs : idleLimitOf(transactionTimeoutMs, serverIdleMs);
  if (sessionIdleMs !== serverIdleMs) await client.query(`SET ${IDLE_LIMIT} = ${sessionIdleMs}`);
  const facts = { isPooled, localSetup: undefined, serverIdleMs, sessionIdleMs };
  if (schema === undefined || schema === probe?.schema) return facts;

  // The server's path stays behind it: without `public`, a citext column would compare as text.
  const path = [client.escapeIdentifier(schema), probe?.path].filter(Boolean).join(', ');
  if (isPooled) return { ...facts, localSetup: `SET LOCAL search_path TO ${path}` };
  await client.query(`SET search_path TO ${path}`);
  return facts;
}
