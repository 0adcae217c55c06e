import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { setTimeout } from 'node:timers/promises';
import { Logger } from '@nestjs/common';
import type { PostgresConnection } from './postgres-connection.js';

const RECONNECT_MS = 1000;
const PROBE_MS = 2000;

interface Server {
  open(): Promise<PostgresConnection>;
  /** From another connection. */
  notify(channel: string): Promise<unknown>;
}

/** Keeps one connection on LISTEN until `signal` aborts. Polling covers the gaps. */
export function keepListening(
  server: Server,
  channel: string,
  heard: (payload?: string) => void,
  signal: AbortSignal,
): void {
  const listen = async (connection: PostgresConnection): Promise<'again' | 'never'> => {
    const { client, facts } = connection;
    if (facts.isPooled && !(await hears(connection, server, signal))) return 'never';
    client.on('notification', ({ payload }) => heard(payload));
    await connection.send(`LISTEN ${client.escapeIdentifier(channel)}`);
    heard();
    await once(client, 'end', { signal });
    return 'again';
  };
  void (async () => {
    while (!signal.aborted) {
      const next = await server
        .open()
        .then((connection) => listen(connection).finally(() => connection.close()))
        .catch(() => 'again');
      if (next === 'never') break;
      await setTimeout(RECONNECT_MS, undefined, { signal }).catch(() => undefined);
    }
    if (signal.aborted) return;
    new Logger('Outbox').log(
      "The pooler passes no notifications on, so other processes' messages are found by polling.",
    );
  })();
}

/**
 * A pooler in transaction mode leaves the LISTEN on a session that it lends to others, and then
 * logs each notification as a stray packet. So it is tried on a channel that is never used again.
 */
async function hears(
  connection: PostgresConnection,
  server: Server,
  signal: AbortSignal,
): Promise<boolean> {
  const channel = `rookery_${randomBytes(8).toString('hex')}`;
  let isHeard = false;
  connection.client.once('notification', () => (isHeard = true));
  await connection.send(`LISTEN ${channel}`);
  await server.notify(channel);
  await setTimeout(PROBE_MS, undefined, { signal });
  return isHeard;
}
