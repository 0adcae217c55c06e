// All that Rookery uses of pg-cursor and pg-query-stream beyond their documented API.
import type { EventEmitter } from 'node:events';
import type { PgQuery } from '../../drivers/postgres/pg-wire.js';
import { InvalidQueryError } from '../../errors.js';
import { deliver, type Callback } from '../deliver.js';
import type { SqlCursor } from './sql-cursor.js';

interface Cursor extends EventEmitter {
  readonly text: string;
  readonly values: readonly unknown[] | null;
  readonly _conf: Pick<PgQuery, 'rowMode' | 'types'>;
  read(count: number, callback?: Callback<unknown[]>): unknown;
  close(callback?: Callback<void>): unknown;
}

/** Whether `query` is an object that wants to speak pg's protocol itself. */
export function isSubmittable(query: unknown): query is object {
  return typeof (query as { submit?: unknown } | null | undefined)?.submit === 'function';
}

/**
 * Has a cursor, or the cursor inside a stream, read through `open`. Its own way needs a socket,
 * which the embedded database lacks, and would block the unit's other statements until its end.
 */
export function takeOver<Given extends object>(
  given: Given,
  open: (query: PgQuery) => SqlCursor,
): Given {
  const cursor = ((given as { cursor?: object }).cursor ?? given) as Partial<Cursor>;
  if (!isCursor(cursor)) {
    throw new InvalidQueryError(
      'SqlPool runs cursors of pg-cursor 2 and streams of pg-query-stream 4. For another ' +
        'submittable, such as a COPY stream, open a pg Client.',
    );
  }
  const { rowMode, types } = cursor._conf;
  const source = open({ text: cursor.text, values: cursor.values ?? [], rowMode, types });
  cursor.read = (count, callback) => deliver(source.read(count), callback);
  cursor.close = (callback) => deliver(source.close(), callback);
  return given;
}

function isCursor(cursor: Partial<Cursor>): cursor is Cursor {
  const { text, values, _conf } = cursor;
  return 'read' in cursor && typeof text === 'string' && values !== undefined && Boolean(_conf);
}
