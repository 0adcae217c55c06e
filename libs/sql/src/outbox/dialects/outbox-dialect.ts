import type { DriverConnection, SqlStatement } from '../../drivers/driver.js';
import type { ClaimedRow, Lease, NewRow } from '../outbox-row.js';

/** Where a claim begins to read a topic's due rows, in the order of the index. */
export interface ScanStart {
  readonly priority: number;
  /** Of the first row with that priority. */
  readonly dueAt: number;
  readonly position: number;
  /** The earliest time of rows with a higher and with a lower priority. */
  readonly higherAt: number;
  readonly lowerAt: number;
}

/** What one topic can take. */
export interface Demand {
  readonly topic: string;
  /** Rows that start at once. */
  readonly room: number;
  /** Further rows, up to the first that is large, has a unique key or was left by a crash. */
  readonly ahead: number;
  readonly start: ScanStart;
}

export interface ClaimRequest {
  readonly version: 1 | 2;
  readonly demands: readonly Demand[];
  readonly lease: Lease;
  /** Otherwise a suspect of crashes is named, and not leased. */
  readonly passesSuspects: boolean;
  /** Whether a plan that the server has kept may be used. */
  readonly reusesPlan: boolean;
}

export interface Claim {
  /** In no order. */
  readonly rows: ClaimedRow[];
  readonly suspects: { readonly id: string; readonly topic: string }[];
}

/** Runs statements that commit apart from any unit of work. */
export interface RelaySql extends DriverConnection {
  /** READ COMMITTED. */
  transaction<T>(work: (sql: DriverConnection) => Promise<T>): Promise<T>;
}

export type OutboxIndex = 'id' | 'due' | 'orderKey' | 'uniqueKey';

/** The outbox's statements, as far as they differ between databases. */
export interface OutboxDialect {
  /** Gives a row for each of the columns `id` and `stage` that the table has. */
  readonly knownColumns: string;
  /** Wakes the relays of other processes, where the database can. */
  readonly notify?: (sender: string) => string;
  /** Gives `bytes`: how long a statement may be, where that is less than a payload may be. */
  readonly maxStatement?: string;
  /** The longest id and topic, in bytes. */
  readonly maxName: number;
  isMissingTable(error: unknown): boolean;

  /** The condition that `column` is in a list, such as `$1`. */
  isIn(column: string, list: string): string;
  /** A binary column, to be read as text. */
  text(column: string): string;
  /** The outbox under the name `alias`, to be read by `index`. */
  table(index: OutboxIndex, alias?: string): string;
  /** A `DELETE` of outbox rows by their ids, up to its `WHERE`. */
  readonly deleteById: string;
  /** Makes a change fail unless it matches `count` rows, where the database can do that. */
  readonly mustMatch?: {
    statement(change: string, count: string): string;
    isFailure(error: unknown): boolean;
  };
  /** Deletes up to `limit` rows whose `column` is before `$1`. */
  prune(table: string, column: string, limit: number): string;

  /** Makes other commits with one of the rows' keys wait for this one. */
  lockKeys(rows: readonly NewRow[]): SqlStatement;
  /** Lets one sequencer work at a time. */
  readonly lockSequencer: SqlStatement;
  /** Locks the row `$1` of `rookery_outbox_locks`, which it adds if there is none. */
  readonly lockNamed: string;

  /** Adds nothing for an id that exists, nor for a unique key that is seen to wait. */
  insert(rows: readonly NewRow[], now: number): SqlStatement;
  /** Changes one row, or none if the consumer `$1` has the message `$2`. `$3` is the time. */
  readonly recordHandled: string;

  /** Leases the first due rows of each topic. */
  claim(sql: RelaySql, request: ClaimRequest): Promise<Claim>;
  /** No row if another relay was quicker. */
  claimSuspect(sql: RelaySql, id: string, version: 1 | 2, lease: Lease): Promise<ClaimedRow[]>;
}

const STRIPES = 256;

/**
 * Keys share a fixed number of locks, so a commit with many keys cannot exhaust the server's. They
 * are sorted, and are the last that a transaction takes, so no two commits wait for each other.
 */
export function stripesOf(keys: readonly (string | undefined)[]): number[] {
  const stripes = keys.flatMap((key) => (key ? parseInt(key.slice(0, 4), 16) % STRIPES : []));
  return [...new Set(stripes)].sort((a, b) => a - b);
}

/** Whether the error, or one that caused it, has the database's `code`. */
export function hasServerCode(error: unknown, code: string): boolean {
  if (typeof error !== 'object' || error === null) return false;
  const found = error as { code?: unknown; originalCode?: unknown; cause?: unknown };
  return found.code === code || found.originalCode === code || hasServerCode(found.cause, code);
}
