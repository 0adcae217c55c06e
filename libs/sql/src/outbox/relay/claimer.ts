import type { Clock } from 'nestjs-rookery/core';
import type { SqlConnection } from '../../connection/sql-connection.js';
import type { DriverConnection } from '../../drivers/driver.js';
import type {
  Claim,
  ClaimRequest,
  Demand,
  OutboxDialect,
  RelaySql,
} from '../dialects/outbox-dialect.js';
import { newLease, type ClaimedRow } from '../outbox-row.js';
import { claimWithinLimit, earliestDue } from './outbox-claims.js';
import type { Quarantine } from './quarantine.js';
import { relaySql } from './relay-sql.js';
import type { TopicWorker } from './topic-worker.js';

export interface ClaimerHost {
  readonly workers: ReadonlyMap<string, TopicWorker>;
  readonly quarantine: Quarantine;
  /** Asks for another claim. */
  claim(): void;
}

/**
 * A plan that was made while the table was nearly empty reads all of it. So after a slow claim the
 * server plans each one anew, until it has had time to analyze the table.
 */
const SLOW_PLAN_MS = 100;
const REPLAN_MS = 30_000;
/** A busy process hears late of a quick claim, so up to this time only its idle time counts. */
const MAX_BUSY_DELAY_MS = 1000;

const inIndexOrder = (a: ClaimedRow, b: ClaimedRow): number =>
  b.priority - a.priority || a.dueAt - b.dueAt || a.position - b.position;

/** Claims what the topics ask for, and hands it to their workers. */
export class Claimer {
  readonly #sql: RelaySql;
  readonly #pauses = new Map<TopicWorker, () => void>();
  #replansUntil = 0;

  constructor(
    private readonly connection: SqlConnection,
    private readonly dialect: OutboxDialect,
    private readonly host: ClaimerHost,
    private readonly clock: Clock,
    private readonly leaseMs: number,
  ) {
    this.#sql = relaySql(connection);
  }

  /** One statement serves all topics without a rate limit. */
  async claim(version: 1 | 2, passesSuspects: boolean): Promise<void> {
    const workers = [...this.host.workers.values()];
    const request = (from: readonly TopicWorker[]): ClaimRequest | undefined => {
      const demands = from.flatMap((worker) => worker.demand() ?? []);
      if (demands.length === 0) return undefined;
      const lease = newLease(this.clock.now(), this.leaseMs);
      const reusesPlan = performance.now() >= this.#replansUntil;
      return { version, demands, passesSuspects, reusesPlan, lease };
    };
    const shared = request(workers.filter(({ topic }) => !topic.rateLimit));
    if (shared) await this.#hand(shared, this.dialect.claim(this.#sql, shared));
    for (const worker of workers) {
      const { rateLimit } = worker.topic;
      const own = rateLimit && version === 2 && request([worker]);
      if (!own) continue;
      const claiming = claimWithinLimit(this.#sql, this.dialect, own, rateLimit, this.clock);
      await this.#hand(
        own,
        claiming.then((claim) => (this.#pause(worker, claim.opensAt), claim)),
      );
    }
  }

  async claimSuspect(id: string, version: 1 | 2): Promise<void> {
    const lease = newLease(this.clock.now(), this.leaseMs);
    const [row] = await this.dialect.claimSuspect(this.#sql, id, version, lease);
    this.host.quarantine.started(row, lease.now);
    if (row) this.host.workers.get(row.topic)?.start([row]);
    else this.host.claim();
  }

  /** See `ScanCursor`. It may take long, so it leaves the relay's connections to the claims. */
  async probe(version: 1 | 2): Promise<void> {
    const apart: DriverConnection = {
      query: (it) => this.connection.queryApart(it, 'independent'),
    };
    for (const worker of this.host.workers.values()) {
      const { cursor, topic } = worker;
      if (!cursor.wantsProbe) continue;
      const startedAt = performance.now();
      const dueAt = await earliestDue(
        apart,
        this.dialect,
        version,
        topic.name,
        this.clock.now(),
      ).finally(() => cursor.noteProbe(performance.now() - startedAt));
      if (dueAt === undefined) continue;
      cursor.rewind(dueAt);
      worker.mayHaveMore = true;
      this.host.claim();
    }
  }

  stop(): void {
    for (const cancel of this.#pauses.values()) cancel();
  }

  /** After a failure, the next poll asks again. */
  async #hand({ demands, lease }: ClaimRequest, claiming: Promise<Claim>): Promise<void> {
    const startedAt = performance.now();
    const { idle } = performance.eventLoopUtilization();
    const { rows, suspects } = await claiming;
    const totalMs = performance.now() - startedAt;
    const ms =
      totalMs > MAX_BUSY_DELAY_MS ? totalMs : performance.eventLoopUtilization().idle - idle;
    if (ms > SLOW_PLAN_MS) this.#replansUntil = performance.now() + REPLAN_MS;
    if (suspects[0]) {
      this.host.quarantine.admit(suspects[0].id, lease.now);
      this.host.claim();
    }
    const give = ({ topic, room }: Demand, worker: TopicWorker): void => {
      const own = rows.filter((row) => row.topic === topic).sort(inIndexOrder);
      const hasSuspect = suspects.some((suspect) => suspect.topic === topic);
      const isExhausted = own.length < room && !hasSuspect && !worker.isPaused;
      if (!hasSuspect) worker.cursor.advance(own, isExhausted, lease.now, ms);
      worker.take(own, isExhausted);
    };
    for (const demand of demands) give(demand, this.host.workers.get(demand.topic) as TopicWorker);
  }

  #pause(worker: TopicWorker, until: number | undefined): void {
    if (until === undefined) return;
    worker.isPaused = true;
    const resume = (): void => {
      worker.isPaused = false;
      this.host.claim();
    };
    this.#pauses.set(worker, this.clock.schedule(until - this.clock.now(), resume));
  }
}
