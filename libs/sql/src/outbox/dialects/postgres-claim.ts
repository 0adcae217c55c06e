import {
  AHEAD,
  MAX_AHEAD_PAYLOAD,
  Stage,
  SUSPECT_CRASHES,
  type ClaimedRow,
  type Lease,
} from '../outbox-row.js';
import type { Claim, ClaimRequest, Demand, RelaySql } from './outbox-dialect.js';

export const timestamp = (ms: number): string => new Date(ms).toISOString();

/** For changes that may be lost if the server crashes, since the relay would make them again. */
export const NO_WAIT_FOR_DISK = "set_config('synchronous_commit', 'off', true)";

const MAX_PREPARED_ROWS = 100;

const CRASHES = `CASE WHEN claim IS NULL OR claim LIKE '%:${AHEAD}' THEN 0
  ELSE coalesce(substring(claim FROM ':(\\d+)$')::int, 0) + 1 END`;

const WANTED: readonly (readonly [string, string, (demand: Demand) => unknown])[] = [
  ['topic', 'text', ({ topic }) => topic],
  ['room', 'int', ({ room }) => room],
  ['total', 'int', ({ room, ahead }) => room + ahead],
  ['priority', 'int', ({ start }) => start.priority],
  ['due_at', 'timestamptz', ({ start }) => timestamp(start.dueAt)],
  ['position', 'bigint', ({ start }) => start.position],
  ['higher_at', 'timestamptz', ({ start }) => timestamp(start.higherAt)],
  ['lower_at', 'timestamptz', ({ start }) => timestamp(start.lowerAt)],
];

const returned = (
  version: 1 | 2,
): string => `o.id, o.topic, o.payload, o.context, o.position::float8,
  ${version === 1 ? '0 AS priority, false' : 'o.priority, o.order_key IS NOT NULL'} AS "isOrdered",
  ${version === 1 ? 'false' : 'o.unique_key IS NOT NULL'} AS "isUnique"`;

export async function claim(sql: RelaySql, request: ClaimRequest): Promise<Claim> {
  const { demands, lease } = request;
  const { token, now, until } = lease;
  const most = Math.max(...demands.map(({ room, ahead }) => room + ahead));
  // Planning is half the cost of a small claim, and nothing beside a large one.
  const isPrepared = request.reusesPlan && !request.passesSuspects && most <= MAX_PREPARED_ROWS;
  const { rows } = await sql.query<ClaimedRow>({
    name: isPrepared ? `rookery_outbox_claim_${request.version}` : undefined,
    text: claimText(request, isPrepared ? MAX_PREPARED_ROWS : most),
    values: [token, timestamp(now), timestamp(until), ...WANTED.map(([, , of]) => demands.map(of))],
  });
  for (const row of rows) row.token = token;
  return {
    rows: rows.filter(({ crashes }) => crashes < SUSPECT_CRASHES),
    suspects: rows.filter(({ crashes }) => crashes >= SUSPECT_CRASHES),
  };
}

export async function claimSuspect(
  sql: RelaySql,
  id: string,
  version: 1 | 2,
  { token, now, until }: Lease,
): Promise<ClaimedRow[]> {
  const { rows } = await sql.query<ClaimedRow>({
    text: `UPDATE rookery_outbox o
      SET claim = $2 || ':' || ${CRASHES}, available_at = $4, attempts = attempts + 1
      WHERE id IN (SELECT id FROM rookery_outbox
        WHERE id = $1 AND available_at <= $3 AND claim IS NOT NULL FOR UPDATE SKIP LOCKED)
      RETURNING ${returned(version)}, attempts, split_part(claim, ':', 2)::int AS crashes`,
    values: [id, token, timestamp(now), timestamp(until)],
  });
  return rows.map((row) => ({ ...row, token, dueAt: now, isAhead: false }));
}

// The planner is not shown the parameters, or it would plan anew each time. It is shown `most`, since
// it cannot read `wanted.total`. Only the rows that are asked for get locked.
function claimText({ version, passesSuspects }: ClaimRequest, most: number): string {
  const fitsAhead = `claim IS NULL AND octet_length(payload) <= ${MAX_AHEAD_PAYLOAD}
    ${version === 1 ? '' : 'AND unique_key IS NULL'}`;
  // Shown a large limit, it would sort the whole range.
  const limit = most > MAX_PREPARED_ROWS ? `(SELECT ${most})` : most;
  const range = (condition: string, order: string): string => `SELECT * FROM (
    SELECT ctid AS place, id, available_at, claim, ${fitsAhead} AS fits_ahead FROM rookery_outbox
    WHERE topic = wanted.topic AND ${condition} AND available_at <= (SELECT $2::timestamptz)
    AND version <= ${version}
    ${passesSuspects ? `AND ${CRASHES} < ${SUSPECT_CRASHES}` : ''}
    ORDER BY ${order} LIMIT ${limit} FOR UPDATE SKIP LOCKED) AS part`;
  // Or else it may read the whole table to find many rows.
  const byPlace = most > MAX_PREPARED_ROWS ? 'AND o.ctid = ANY (ARRAY(SELECT place FROM due))' : '';
  const fromStart = '(available_at, position) >= (wanted.due_at, wanted.position)';
  // Three ranges, since one over all priorities would pass over every delayed row.
  const ranges =
    version === 1
      ? [range(fromStart, 'available_at, position')]
      : [
          'priority > wanted.priority AND available_at >= wanted.higher_at',
          `priority = wanted.priority AND ${fromStart}`,
          'priority < wanted.priority AND available_at >= wanted.lower_at',
        ].map((part) =>
          range(`stage = ${Stage.ready} AND ${part}`, 'priority DESC, available_at, position'),
        );

  return `WITH due AS (
      SELECT wanted.topic, due.*
      FROM unnest(${WANTED.map(([, type], index) => `(SELECT $${index + 4}::${type}[])`).join(', ')})
        AS wanted (${WANTED.map(([name]) => name).join(', ')}),
      LATERAL (
        SELECT *, bool_and(starts OR fits_ahead) OVER (ROWS UNBOUNDED PRECEDING) AS is_taken FROM (
          SELECT *, ${CRASHES} AS crashes, row_number() OVER (ROWS UNBOUNDED PRECEDING) <= wanted.room AS starts
          FROM (${ranges.join(' UNION ALL ')} LIMIT wanted.total) AS found) AS numbered) AS due),
    claimed AS (
      UPDATE rookery_outbox o
      SET claim = $1 || ':' || CASE WHEN starts THEN crashes::text ELSE '${AHEAD}' END,
        available_at = $3, attempts = attempts + starts::int
      FROM due WHERE o.ctid = place ${byPlace} AND is_taken AND crashes < ${SUSPECT_CRASHES}
        AND (SELECT ${NO_WAIT_FOR_DISK}) = 'off'
      RETURNING ${returned(version)}, attempts + (NOT starts)::int AS attempts, crashes,
        NOT starts AS "isAhead", round(date_part('epoch', due.available_at) * 1000) AS "dueAt")
    SELECT * FROM claimed UNION ALL
    SELECT id, topic, '', '', 0, 0, false, false, 0, crashes, false, 0 FROM due
    WHERE starts AND crashes >= ${SUSPECT_CRASHES}`;
}
