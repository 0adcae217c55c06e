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

/** A statement that travels ahead of another, and whose answer nobody reads. */
export interface Forerunner {
  readonly text: string;
  readonly values?: readonly unknown[];
  /** The name under which it is prepared, and whether the session has it already. */
  readonly prepared?: { readonly name: string; readonly isKnown: boolean };
  /** Called when the server has run it. */
  done?(): void;
}

/** Sends `ahead` and then a statement that has no name, in one round trip. */
export type SendBehind = (
  client: Client,
  ahead: readonly Forerunner[],
  statement: QueryConfig | string,
  values: readonly unknown[] | undefined,
) => Promise<QueryResult>;

interface QueryInternals {
  submit(connection: Connection): unknown;
  requiresPreparation(): boolean;
  handleCommandComplete(message: unknown, connection: Connection): void;
}

/**
 * No Sync comes between them, so the server skips all that follows a statement which fails. A
 * forerunner must return no rows. Undefined if pg has changed, which only costs round trips.
 */
export function sendBehindWith(Base: typeof Query): SendBehind | undefined {
  const { submit, requiresPreparation, handleCommandComplete } =
    Base.prototype as unknown as Partial<QueryInternals>;
  if (!submit || !requiresPreparation || !handleCommandComplete) return undefined;

  class Behind extends Base {
    ahead: readonly Forerunner[] = [];
    #answered = 0;

    override submit = (connection: Connection): unknown => {
      connection.stream.cork();
      for (const forerunner of this.ahead) write(connection, forerunner);
      const refusal = submit?.call(this, connection);
      connection.stream.uncork();
      return refusal;
    };

    // A simple query brings no Sync, which the server waits for after an error.
    requiresPreparation(): boolean {
      return true;
    }

    handleCommandComplete(message: unknown, connection: Connection): void {
      if (this.#answered < this.ahead.length) this.ahead[this.#answered++]?.done?.();
      else handleCommandComplete?.call(this, message, connection);
    }
  }

  return (client, ahead, statement, values) =>
    new Promise((resolve, reject) => {
      // Older versions of pg write the callback into the object that they are given.
      const own = typeof statement === 'string' ? statement : { ...statement };
      const query = new Behind(own, values, (error, result) =>
        error ? reject(error) : resolve(result),
      );
      query.ahead = ahead;
      client.query(query);
    });
}

function write(connection: Connection, { text, values = [], prepared }: Forerunner): void {
  const name = prepared?.name ?? '';
  if (!prepared?.isKnown) {
    // An earlier try may have failed after it was parsed.
    if (prepared) connection.close({ type: 'S', name }, true);
    connection.parse({ name, text, types: [] }, true);
  }
  connection.bind({ statement: name, values: values.map(toText) }, true);
  connection.execute({}, true);
}

/** For texts, numbers and lists of them, which are all that forerunners carry. */
function toText(value: unknown): string | null {
  if (value === null || value === undefined) return null;
  if (!Array.isArray(value)) return `${value as string | number}`;
  const quoted = (text: string | null) =>
    text === null ? 'NULL' : `"${text.replace(/["\\]/g, '\\$&')}"`;
  return `{${value.map((item) => quoted(toText(item))).join()}}`;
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
