// A waiting row is due at `available_at`. A claim moves that to the end of its lease, a dead letter
// has none, and a delivered row is deleted.
import { createHash, randomUUID } from 'node:crypto';
import type { Unit } from '#core';

/** A relay leaves rows of a newer version to newer relays. So a row with a key has version 2. */
export const RowVersion = { plain: 1, keyed: 2 } as const;

/** Only the sequencer makes a row ready that has a key or `isOutranked`. Others are ready at once. */
export const Stage = {
  ready: 0,
  /** The sequencer has yet to place it. A dead letter waits here for its retry. */
  new: 1,
  /** Behind another row of its order key, and so out of the part of the index that claims read. */
  blocked: 2,
  /** Delivered or cancelled. It stays until the sequencer has let the next of its key go. */
  finished: 3,
} as const;

/** Neither running nor dead. Version 2. */
export const isWaiting = (table: string): string =>
  `${table}.claim IS NULL AND ${table}.available_at IS NOT NULL AND ${table}.stage <> ${Stage.finished}`;

/** The assignments that finish a row with an order key. Its content is erased at once. */
export const FINISH = `stage = ${Stage.finished}, payload = '', context = '', claim = NULL, unique_key = NULL`;

export interface NewRow {
  readonly id: string;
  readonly topic: string;
  readonly payload: string;
  readonly context: string;
  readonly createdAt: number;
  readonly dueAt: number;
  readonly priority: number;
  /** Both as `storedKey` gives them. */
  readonly orderKey: string | undefined;
  readonly uniqueKey: string | undefined;
  /** Its commit adds a row with a key and a higher priority, so it must not be ready before that one. */
  readonly isOutranked?: true;
}

export const hasKey = (row: NewRow): boolean => (row.orderKey ?? row.uniqueKey) !== undefined;

/** A hash, so that a key may have any length and any character, under any collation. */
export const storedKey = (...parts: string[]): string =>
  createHash('sha256').update(JSON.stringify(parts)).digest('hex').slice(0, 32);

export interface ClaimedRow {
  readonly id: string;
  readonly topic: string;
  readonly payload: string;
  readonly context: string;
  /** The number of this attempt. The table counts it only once the row is no longer `isAhead`. */
  readonly attempts: number;
  /** How many of the attempts before this one, in a row, ended with their process. */
  readonly crashes: number;
  readonly dueAt: number;
  readonly position: number;
  readonly priority: number;
  readonly isOrdered: boolean;
  readonly isUnique: boolean;
  /** Proves that the lease is still this attempt's. */
  token: string;
  /** Claimed before there was room for it. */
  isAhead: boolean;
  /** Claimed ahead, and then marked as started while its handler ran. */
  wasMarked?: true;
  /** The unit of work of its handler. */
  unit?: Unit;
}

export interface Lease {
  readonly token: string;
  readonly now: number;
  readonly until: number;
}

export const newLease = (now: number, leaseMs: number): Lease => ({
  token: `${now}-${randomUUID()}`,
  now,
  until: now + leaseMs,
});

/**
 * A claim is `<token>:<crashes>`. One that is still there when its row falls due again has crashed.
 * `<token>:ahead` does not count as a crash, since the row may never have started.
 */
export const AHEAD = 'ahead';

/** One crash may be a deploy. After two, the row may be what ends its process. */
export const SUSPECT_CRASHES = 2;

/** A larger payload is not held in memory ahead of its turn. In bytes. */
export const MAX_AHEAD_PAYLOAD = 16_384;

/** Every claim that the rows may have in the table. */
export function claimsOf(rows: readonly ClaimedRow[]): string[] {
  const claims = new Set<string>();
  let last: ClaimedRow | undefined;
  for (const row of rows) {
    if (row.token === last?.token && row.crashes === last.crashes) continue;
    claims.add(`${row.token}:${row.crashes}`).add(`${row.token}:${AHEAD}`);
    last = row;
  }
  return [...claims];
}

export const idsOf = (rows: readonly { id: string }[]): string[] => rows.map(({ id }) => id);
