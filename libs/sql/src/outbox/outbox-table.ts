import type { ContextValues } from 'nestjs-rookery/core';
import { errorCode, type Runtime } from '#core';
import type { SqlConnection } from '../connection/sql-connection.js';
import { DatabaseError } from '../errors.js';

/** The format of a row's payload and context. A relay leaves newer rows to newer relays. */
const ROW_VERSION = 1;
const UNDEFINED_TABLE = '42P01';
const LONGEST_ERROR = 2000;

const COMPLETE = 'DELETE FROM rookery_outbox WHERE id = $1 AND claim = $2';

export const WAKE_CHANNEL = 'rookery_outbox';

export interface NewRow {
  id: string;
  topic: string;
  payload: string;
  context: ContextValues;
  now: number;
  availableAt: number;
}

export interface ClaimedRow {
  id: string;
  topic: string;
  payload: string;
  context: string;
  attempts: number;
  /** Proves that the lease is still this attempt's. */
  claim: string;
  /** How many of the attempts before this one, in a row, ended with their process. */
  crashes: number;
}

// A claim is `<token>:<crashes>`. One that is still there when the row falls due again has crashed.
const CRASHES = `CASE WHEN claim IS NULL THEN 0
  ELSE coalesce(substring(claim FROM ':(\\d+)$')::int, 0) + 1 END`;
/** One crash may be a deploy. After two, the row may be what ends its process. */
const IS_SUSPECT = `(${CRASHES} >= 2)`;
const CLAIMED_COLUMNS = `id, topic, payload, context, attempts, claim,
  split_part(claim, ':', 2)::int AS crashes`;

export interface Lease {
  /** A new random text. */
  token: string;
  now: number;
  until: number;
}

export const timestamp = (ms: number): string => new Date(ms).toISOString();

/**
 * The statements that move a message through the outbox. A waiting row is due at `available_at`; a
 * claim moves that to the end of its lease; a dead letter has none; a delivered row is deleted.
 */
export class OutboxTable {
  constructor(
    private readonly connection: SqlConnection,
    private readonly runtime: Runtime,
  ) {}

  async exists(): Promise<boolean> {
    if (!this.connection.isSupported) return false;
    const found = await this.#apart("SELECT 1 WHERE to_regclass('rookery_outbox') IS NOT NULL", []);
    return found.length > 0;
  }

  /** In the caller's transaction. A message whose id is waiting already is not added twice. */
  async insert({ id, topic, payload, context, now, availableAt }: NewRow): Promise<void> {
    await this.#inTransaction(
      `INSERT INTO rookery_outbox (id, version, topic, payload, context, created_at, available_at)
       VALUES ($1, ${ROW_VERSION}, $2, $3, $4, $5::text::timestamptz, $6::text::timestamptz)
       ON CONFLICT (id) DO NOTHING`,
      [id, topic, payload, JSON.stringify(context), timestamp(now), timestamp(availableAt)],
    );
  }

  /**
   * Leases the oldest due rows of each topic, as many as it has room for. A suspect of crashes is
   * not leased but named, unless suspects are to be passed over.
   */
  async claim(
    room: ReadonlyMap<string, number>,
    { token, now, until }: Lease,
    passesSuspects: boolean,
  ): Promise<{ rows: ClaimedRow[]; suspect: string | undefined }> {
    const found = await this.#apart<ClaimedRow | { id: string; claim: null }>(
      `WITH due AS (
         SELECT due.* FROM unnest($1::text[], $2::int[]) AS wanted (topic, room), LATERAL (
           SELECT id, position, ${IS_SUSPECT} AS is_suspect FROM rookery_outbox
           WHERE topic = wanted.topic AND available_at <= $4 AND version <= ${ROW_VERSION}
           ${passesSuspects ? `AND NOT ${IS_SUSPECT}` : ''}
           ORDER BY available_at, position LIMIT wanted.room FOR UPDATE SKIP LOCKED) AS due),
       claimed AS (
         UPDATE rookery_outbox
         SET claim = $3 || ':' || ${CRASHES}, available_at = $5, attempts = attempts + 1
         WHERE id = ANY (ARRAY(SELECT id FROM due WHERE NOT is_suspect)) RETURNING *)
       SELECT ${CLAIMED_COLUMNS} FROM due LEFT JOIN claimed USING (id) ORDER BY due.position`,
      [[...room.keys()], [...room.values()], token, timestamp(now), timestamp(until)],
    );
    return {
      rows: found.filter((row) => row.claim !== null),
      suspect: found.find((row) => row.claim === null)?.id,
    };
  }

  /** Undefined when another relay was quicker. */
  async claimSuspect(id: string, { token, now, until }: Lease): Promise<ClaimedRow | undefined> {
    const [row] = await this.#apart<ClaimedRow>(
      `UPDATE rookery_outbox
       SET claim = $2 || ':' || ${CRASHES}, available_at = $4, attempts = attempts + 1
       WHERE id IN (SELECT id FROM rookery_outbox WHERE id = $1 AND available_at <= $3
         FOR UPDATE SKIP LOCKED)
       RETURNING ${CLAIMED_COLUMNS}`,
      [id, token, timestamp(now), timestamp(until)],
    );
    return row;
  }

  /** Extends the leases that end before `endingBy`. */
  async renew(rows: readonly ClaimedRow[], endingBy: number, until: number): Promise<void> {
    await this.#apart(
      `UPDATE rookery_outbox SET available_at = $3 WHERE id IN (
         SELECT id FROM rookery_outbox WHERE id = ANY ($1::text[]) AND claim = ANY ($2::text[])
         AND available_at <= $4 FOR UPDATE SKIP LOCKED)`,
      [
        rows.map(({ id }) => id),
        rows.map(({ claim }) => claim),
        timestamp(until),
        timestamp(endingBy),
      ],
    );
  }

  /** Whether the calling code's unit has a transaction in which `complete` can take part. */
  get isInTransaction(): boolean {
    return this.connection.hasTransaction;
  }

  /** In the caller's transaction. False when another relay has taken the row over. */
  async complete({ id, claim }: ClaimedRow): Promise<boolean> {
    // Scanning the table would make serializable handlers conflict over each other's rows.
    if (this.runtime.unit?.terms.isolation === 'Serializable') {
      await this.#inTransaction('SET LOCAL enable_seqscan = off', []);
    }
    return (await this.#inTransaction(COMPLETE, [id, claim])) > 0;
  }

  /** `complete` on the relay's own connections, for a handler that has no transaction. */
  async completeApart({ id, claim }: ClaimedRow): Promise<boolean> {
    return (await this.#apart(`${COMPLETE} RETURNING id`, [id, claim])).length > 0;
  }

  /** Ends a claim: the row is due again at `retryAt`, or without one it is a dead letter. */
  async release(
    { id, claim }: ClaimedRow,
    outcome: { reason: string; attempts: number; now: number; retryAt: number | undefined },
  ): Promise<void> {
    const { reason, attempts, now, retryAt } = outcome;
    const times = retryAt === undefined ? [null, timestamp(now)] : [timestamp(retryAt), null];
    await this.#apart(
      `UPDATE rookery_outbox
       SET claim = NULL, last_error = $3, attempts = $4, available_at = $5, dead_at = $6
       WHERE id = $1 AND claim = $2`,
      [id, claim, reason.replaceAll('\0', '').slice(0, LONGEST_ERROR), attempts, ...times],
    );
  }

  /** Only where no other relay can exist. */
  async expireAllLeases(now: number): Promise<void> {
    const text = 'UPDATE rookery_outbox SET available_at = $1 WHERE claim IS NOT NULL';
    await this.#apart(text, [timestamp(now)]);
  }

  async notify(): Promise<void> {
    await this.#apart(`NOTIFY ${WAKE_CHANNEL}`, []);
  }

  /** In the caller's transaction. False when the record exists. */
  async recordHandled(consumer: string, messageId: string, now: number): Promise<boolean> {
    const added = await this.#inTransaction(
      `INSERT INTO rookery_inbox (consumer, message_id, handled_at)
       VALUES ($1, $2, $3::text::timestamptz) ON CONFLICT DO NOTHING`,
      [consumer, messageId, timestamp(now)],
    );
    return added > 0;
  }

  async #apart<Row>(text: string, values: readonly unknown[]): Promise<Row[]> {
    return (await this.connection.queryApart<Row>({ text, values }, 'relay')).rows;
  }

  async #inTransaction(text: string, values: readonly string[]): Promise<number> {
    const { label } = this.connection.driver;
    if (!this.connection.isSupported) {
      throw missingOutbox(`The default connection is ${label}; give it a PostgreSQL 'url'.`);
    }
    try {
      return (await this.connection.query({ text, values })).rowCount;
    } catch (error) {
      if (errorCode(error) !== UNDEFINED_TABLE) throw error;
      throw missingOutbox(
        'Add the models in node_modules/nestjs-rookery/libs/database/prisma/outbox.prisma to your ' +
          'schema, and migrate.',
        error,
      );
    }
  }
}

function missingOutbox(fix: string, cause?: unknown): DatabaseError {
  return new DatabaseError(`The database has no outbox. ${fix}`, {
    code: 'database.no_outbox',
    cause,
  });
}
