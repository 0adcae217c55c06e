import type { Clock } from 'nestjs-rookery/core';
import type { RateLimitSettings } from '#core';
import type { DriverConnection } from '../../drivers/driver.js';
import type {
  Claim,
  ClaimRequest,
  Demand,
  OutboxDialect,
  RelaySql,
} from '../dialects/outbox-dialect.js';
import { Stage, storedKey } from '../outbox-row.js';
import { RateWindow } from './rate-window.js';
import { inside } from './relay-sql.js';

/**
 * Lets `start` use what is left of the topic's rate limit, and counts the starts that it reports.
 * Says when the limit opens again, if it is used up.
 */
export function withinLimit(
  sql: RelaySql,
  dialect: OutboxDialect,
  topic: string,
  limit: RateLimitSettings,
  clock: Clock,
  start: (allowance: number, transaction: DriverConnection) => Promise<number>,
): Promise<{ count: number; opensAt: number | undefined }> {
  const name = `rate:${storedKey(topic)}`;
  return sql.transaction(async (transaction) => {
    await transaction.query({ text: dialect.lockNamed, values: [name] });
    const { rows } = await transaction.query<{ state: string }>({
      text: 'SELECT state FROM rookery_outbox_locks WHERE name = $1',
      values: [name],
    });
    const window = new RateWindow(rows[0]?.state ?? '', limit, clock.now());
    const count = window.allowance === 0 ? 0 : await start(window.allowance, transaction);
    if (count > 0) {
      window.add(count, clock.now());
      const text = 'UPDATE rookery_outbox_locks SET state = $2 WHERE name = $1';
      await transaction.query({ text, values: [name, window.toString()] });
    }
    return { count, opensAt: window.allowance === 0 ? window.opensAt : undefined };
  });
}

/** Claims for one topic within its rate limit. */
export async function claimWithinLimit(
  sql: RelaySql,
  dialect: OutboxDialect,
  request: ClaimRequest,
  limit: RateLimitSettings,
  clock: Clock,
): Promise<Claim & { opensAt: number | undefined }> {
  const demand = request.demands[0] as Demand;
  let claim: Claim = { rows: [], suspects: [] };
  const start = async (allowance: number, transaction: DriverConnection): Promise<number> => {
    const demands = [{ ...demand, room: Math.min(demand.room, allowance) }];
    claim = await dialect.claim(inside(transaction), { ...request, demands });
    return claim.rows.length;
  };
  const { opensAt } = await withinLimit(sql, dialect, demand.topic, limit, clock, start);
  return { ...claim, opensAt };
}

/** When the topic's oldest due row fell due, read from the front of the index. */
export async function earliestDue(
  sql: DriverConnection,
  dialect: OutboxDialect,
  version: 1 | 2,
  topic: string,
  now: number,
): Promise<number | undefined> {
  const isDue = `FROM ${dialect.table('due')} WHERE topic = $1 AND available_at <= $2 AND version <= ${version}`;
  const ready = `${isDue} AND stage = ${Stage.ready}`;
  const first = (from: string): string =>
    `(SELECT available_at ${from} ORDER BY available_at LIMIT 1)`;
  const parts =
    version === 1 ? [isDue] : ['= 0', '> 0', '< 0'].map((is) => `${ready} AND priority ${is}`);
  const { rows } = await sql.query<{ available_at: Date }>({
    text: parts.map(first).join(' UNION ALL '),
    values: [topic, new Date(now)],
  });
  return rows.length > 0 ? Math.min(...rows.map((row) => row.available_at.getTime())) : undefined;
}
