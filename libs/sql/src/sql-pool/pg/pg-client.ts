import { EventEmitter } from 'node:events';
import { deliver } from '../deliver.js';
import type { PoolSession } from '../pool-session.js';
import { isSubmittable, takeOver } from './pg-cursor-internals.js';
import { readArguments, runQuery } from './pg-query.js';
import { SqlCursor } from './sql-cursor.js';

/** A session with the face of a client of pg's Pool. */
export class PgClient extends EventEmitter {
  readonly #session: PoolSession;
  #cursors: Set<SqlCursor> | undefined;

  constructor(session: PoolSession) {
    super();
    this.#session = session;
  }

  query(...args: unknown[]): unknown {
    const [given] = args;
    if (isSubmittable(given)) {
      return takeOver(given, (query) => {
        const cursors = (this.#cursors ??= new Set());
        const cursor: SqlCursor = new SqlCursor(this.#session, query, () => cursors.delete(cursor));
        cursors.add(cursor);
        return cursor;
      });
    }
    const { query, callback } = readArguments(args);
    return deliver(runQuery(this.#session, query), callback);
  }

  readonly release = (destroy?: Error | boolean): void => {
    for (const cursor of this.#cursors ?? []) cursor.abandon();
    this.#session.release(!destroy);
  };

  escapeIdentifier(name: string): string {
    return `"${name.replaceAll('"', '""')}"`;
  }

  escapeLiteral(text: string): string {
    const quoted = `'${text.replace(/['\\]/g, '$&$&')}'`;
    return text.includes('\\') ? ` E${quoted}` : quoted;
  }
}
