// All that Rookery uses of the package pg beyond its documented API.
import type { Client, Connection, Query, QueryConfig, QueryResult } from 'pg';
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

/** Sends `opening` and then a statement that has values and no name, in one round trip. */
export type SendBehind = (
  client: Client,
  opening: readonly string[],
  statement: QueryConfig,
) => Promise<QueryResult>;

interface QueryInternals {
  submit(connection: Connection): unknown;
  handleCommandComplete(message: unknown, connection: Connection): void;
}

/**
 * No Sync comes between them, so the server skips the statement if the opening fails. Undefined if
 * pg's Query has changed, which only costs the round trip.
 */
export function sendBehindWith(Base: typeof Query): SendBehind | undefined {
  const { submit, handleCommandComplete } = Base.prototype as unknown as Partial<QueryInternals>;
  if (!submit || !handleCommandComplete) return undefined;
  return (client, opening, statement) =>
    new Promise((resolve, reject) => {
      const query = new Base(statement, (error, result) =>
        error ? reject(error) : resolve(result),
      );
      let unanswered = opening.length;
      const own: QueryInternals = {
        submit(connection) {
          connection.stream.cork();
          for (const text of opening) {
            connection.parse({ name: '', text, types: [] }, true);
            connection.bind({}, true);
            connection.execute({}, true);
          }
          const refusal = submit.call(query, connection);
          connection.stream.uncork();
          return refusal;
        },
        handleCommandComplete(message, connection) {
          if (unanswered-- <= 0) handleCommandComplete.call(query, message, connection);
        },
      };
      client.query(Object.assign(query, own));
    });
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
