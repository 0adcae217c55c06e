// All that Rookery uses of the package pg beyond its documented API.
import type { Client } from 'pg';
import { errorMessage } from '#core';
import { DatabaseError } from '../../errors.js';

/** What the server said at the start of a session, by which a statement of it can be cancelled. */
export interface BackendKey {
  readonly processId: number;
  readonly secret: number;
}

export function backendKeyOf(client: Client): BackendKey {
  const processId: unknown = Reflect.get(client, 'processID');
  const secret: unknown = Reflect.get(client, 'secretKey');
  // They are null when the server sends none.
  if (processId !== undefined && secret !== undefined) {
    return { processId: Number(processId), secret: Number(secret) };
  }
  throw new DatabaseError(
    'Rookery cannot cancel statements with this version of pg. Install pg 8, or upgrade Rookery.',
    { code: 'database.unsupported_client' },
  );
}

const LOST_CONNECTION =
  /^(Connection terminated|Query read timeout|timeout (exceeded when trying to connect|expired)|Client .* is not queryable)/;

/**
 * The errors that pg raises itself have no code. Rookery's own driver watches the socket instead,
 * so this serves only an app that passes a `PrismaPg` of its own as `adapter`.
 */
export function isLostPgConnection(error: unknown): boolean {
  return LOST_CONNECTION.test(errorMessage(error));
}
