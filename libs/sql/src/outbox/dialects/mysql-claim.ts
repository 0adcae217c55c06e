import type { DriverConnection } from '../../drivers/driver.js';
import {
  AHEAD,
  idsOf,
  MAX_AHEAD_PAYLOAD,
  RowVersion,
  Stage,
  SUSPECT_CRASHES,
  type ClaimedRow,
  type Lease,
} from '../outbox-row.js';
import { table, text } from './mysql-table.js';
import type { Claim, ClaimRequest, Demand, RelaySql } from './outbox-dialect.js';

interface DueRow {
  id: string;
  dueAt: Date;
  crashes: number;
  fitsAhead: number;
  isAhead?: boolean;
}

type Stored = Omit<ClaimedRow, 'isOrdered' | 'isUnique'> & { isOrdered: number; isUnique: number };

const CRASHES = `CASE WHEN claim IS NULL OR claim LIKE '%:${AHEAD}' THEN 0
  ELSE CAST(SUBSTRING_INDEX(claim, ':', -1) AS SIGNED) + 1 END`;
const DUE_COLUMNS = `${text('id')} AS id, available_at AS dueAt, ${CRASHES} AS crashes,
  claim IS NULL AND unique_key IS NULL AND LENGTH(payload) <= ${MAX_AHEAD_PAYLOAD} AS fitsAhead`;

export async function claim(sql: RelaySql, request: ClaimRequest): Promise<Claim> {
  const values: unknown[] = [];
  const ranges = request.demands.flatMap((demand) =>
    rangesOf(demand, request, (value) => `$${values.push(value)}`).map((from) => ({
      demand,
      from,
    })),
  );
  // First without locks, so that a poll which finds nothing is one statement.
  const looks = ranges.map(({ from }, index) => `(SELECT ${index} AS found ${from} LIMIT 1)`);
  const filled = await sql.query<{ found: number }>({ text: looks.join(' UNION ALL '), values });
  if (filled.rows.length === 0) return { rows: [], suspects: [] };
  const indexes = new Set(filled.rows.map(({ found }) => found));

  return sql.transaction(async (transaction) => {
    const taken: DueRow[] = [];
    const suspects: Claim['suspects'] = [];
    for (const demand of request.demands) {
      const due: DueRow[] = [];
      for (const [index, range] of ranges.entries()) {
        const left = demand.room + demand.ahead - due.length;
        if (range.demand !== demand || !indexes.has(index) || left === 0) continue;
        const select = `SELECT ${DUE_COLUMNS} ${range.from} LIMIT ${left} FOR UPDATE SKIP LOCKED`;
        due.push(...(await transaction.query<DueRow>({ text: select, values })).rows);
      }
      for (const [index, row] of due.entries()) {
        row.isAhead = index >= demand.room;
        if (row.isAhead && !row.fitsAhead) break;
        if (row.crashes < SUSPECT_CRASHES) taken.push(row);
        else suspects.push({ id: row.id, topic: demand.topic });
      }
    }
    return { rows: await take(transaction, taken, request.lease), suspects };
  });
}

export function claimSuspect(
  sql: RelaySql,
  id: string,
  _version: 1 | 2,
  lease: Lease,
): Promise<ClaimedRow[]> {
  return sql.transaction(async (transaction) => {
    const { rows } = await transaction.query<DueRow>({
      text: `SELECT ${DUE_COLUMNS} FROM ${table('id')}
        WHERE id = $1 AND available_at <= $2 AND claim IS NOT NULL FOR UPDATE SKIP LOCKED`,
      values: [id, new Date(lease.now)],
    });
    return take(transaction, rows, lease);
  });
}

/** Three ranges, since one over all priorities would pass over every delayed row. */
function rangesOf(
  { topic, start }: Demand,
  { lease, passesSuspects }: ClaimRequest,
  bind: (value: unknown) => string,
): string[] {
  const at = (ms: number): string => bind(new Date(ms));
  const [priority, dueAt] = [bind(start.priority), at(start.dueAt)];
  const isDue = `topic = ${bind(topic)} AND stage = ${Stage.ready} AND available_at <= ${at(lease.now)}
    AND version <= ${RowVersion.keyed} ${passesSuspects ? `AND ${CRASHES} < ${SUSPECT_CRASHES}` : ''}`;
  return [
    `priority > ${priority} AND available_at >= ${at(start.higherAt)}`,
    `priority = ${priority} AND (available_at > ${dueAt} OR available_at = ${dueAt} AND position >= ${bind(start.position)})`,
    `priority < ${priority} AND available_at >= ${at(start.lowerAt)}`,
  ].map(
    (range) => `FROM ${table('due')} WHERE ${isDue} AND ${range}
      ORDER BY priority DESC, available_at, position`,
  );
}

/** Leases rows that the transaction has locked. */
async function take(
  sql: DriverConnection,
  due: readonly DueRow[],
  { token, until }: Lease,
): Promise<ClaimedRow[]> {
  if (due.length === 0) return [];
  const started = idsOf(due.filter(({ isAhead }) => !isAhead));
  const { rows } = await sql.query<Stored>({
    text: `SELECT ${text('id')} AS id, ${text('topic')} AS topic, payload, context, position, priority,
        attempts + 1 AS attempts, order_key IS NOT NULL AS isOrdered, unique_key IS NOT NULL AS isUnique
      FROM ${table('id')} WHERE o.id IN ($1)`,
    values: [idsOf(due)],
  });
  await sql.query({
    text: `UPDATE ${table('id')}
      SET claim = CONCAT($3, ':', IF(id IN ($2), ${CRASHES}, '${AHEAD}')),
        attempts = attempts + (id IN ($2)), available_at = $4
      WHERE id IN ($1)`,
    // No id is empty, and an empty list would make the sum NULL.
    values: [idsOf(due), ['', ...started], token, new Date(until)],
  });
  const byId = new Map(due.map((row) => [row.id, row]));
  return rows.map((row) => {
    const { dueAt, crashes, isAhead = false } = byId.get(row.id) as DueRow;
    return {
      ...row,
      token,
      isAhead,
      crashes,
      dueAt: dueAt.getTime(),
      isOrdered: Boolean(row.isOrdered),
      isUnique: Boolean(row.isUnique),
    };
  });
}
