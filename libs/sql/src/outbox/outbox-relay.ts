import { randomUUID } from 'node:crypto';
import { Logger, type OnApplicationBootstrap } from '@nestjs/common';
import { OptionsError } from 'nestjs-rookery/core';
import { errorMessage, type Runtime } from '#core';
import type { SqlConnection } from '../connection/sql-connection.js';
import type { OutboxSettings } from './outbox.settings.js';
import { WAKE_CHANNEL } from './dialects/postgres.dialect.js';
import type { OutboxMonitor } from './outbox-monitor.js';
import { hasKey, type ClaimedRow, type NewRow } from './outbox-row.js';
import type { OutboxSchema, TableVersion } from './outbox-schema.js';
import { ClaimedRows } from './relay/claimed-rows.js';
import { Claimer } from './relay/claimer.js';
import { Leases, type WithheldRow } from './relay/leases.js';
import { OutboxCourier } from './relay/outbox-courier.js';
import { Outcomes, type OutcomeListener } from './relay/outcomes.js';
import { Quarantine } from './relay/quarantine.js';
import { RateGate } from './relay/rate-gate.js';
import { relaySql } from './relay/relay-sql.js';
import { Sequencer } from './relay/sequencer.js';
import { StallWatch } from './relay/stall-watch.js';
import { topicOwner, type Topic } from './relay/topic.js';
import { TopicWorker, type WorkerHost } from './relay/topic-worker.js';
import { Waker } from './relay/waker.js';
import { RepeatedTask } from './repeated-task.js';

const PRUNE_INTERVAL_MS = 3_600_000;
const SETTLE_INTERVAL_MS = 50;
const LOCKED_LINE_RETRY_MS = 100;

/** Delivers the outbox's messages. It decides when each of its parts works. */
export class OutboxRelay implements OnApplicationBootstrap {
  readonly #logger = new Logger('Outbox');
  /** Signs its notifications, since it has no need to hear its own. */
  readonly #id = randomUUID();
  readonly #workers = new Map<string, TopicWorker>();
  /** The topics that have new or finished rows with keys. */
  readonly #unsequenced = new Set<string>();
  readonly #waker: Waker;
  readonly #claimed: ClaimedRows;
  readonly #outcomes: Outcomes;
  readonly #courier: OutboxCourier;
  readonly #quarantine: Quarantine;
  readonly #claimer: Claimer;
  readonly #leases: Leases;
  readonly #sequencer: Sequencer;
  readonly #stalls: StallWatch;
  readonly #poll = this.#task(() => this.#lookAround());
  readonly #claim = this.#task(() => this.#claimDue());
  readonly #probe = this.#task(async () => this.#version && this.#claimer.probe(this.#version));
  readonly #sequence = this.#task(() => this.#sequenceKeys());
  readonly #settle = this.#task(() => this.#leases.settleAhead().finally(() => this.#watchAhead()));
  readonly #renew = this.#task(() => this.#leases.renew());
  readonly #prune = this.#task(async () => (await this.schema.version()) && this.monitor.prune());
  readonly #notify = this.#task(() => this.#notifyOthers());
  readonly #pollIntervalMs: number;
  #version: TableVersion = 0;
  #settleTimer: NodeJS.Timeout | undefined;
  #lastProblem: string | undefined;

  constructor(
    private readonly sql: SqlConnection,
    private readonly schema: OutboxSchema,
    private readonly monitor: OutboxMonitor,
    private readonly settings: OutboxSettings,
    private readonly runtime: Runtime,
  ) {
    const [{ clock, health }, { leaseMs }, workers] = [runtime, settings, this.#workers];
    const quarantine = (this.#quarantine = new Quarantine(leaseMs));
    const claim = (): void => this.#claim.trigger();
    // Without notifications, only a poll finds what other processes have added.
    this.#pollIntervalMs = settings.pollIntervalMs ?? (schema.dialect.notify ? 1000 : 250);
    this.#waker = new Waker(
      {
        workerOf: (topic) => (this.#claim.isStarted ? workers.get(topic) : undefined),
        claim,
        notifyOthers: () => this.#notify.trigger(),
      },
      clock,
      this.#pollIntervalMs,
    );
    this.#claimed = new ClaimedRows(relaySql(sql), schema.dialect);
    this.#outcomes = new Outcomes(this.#claimed, clock, this.#waker, (it) => this.#sequenced(it));
    const gate = new RateGate(relaySql(sql), schema.dialect, clock);
    this.#courier = new OutboxCourier(sql, this.#claimed, this.#outcomes, gate, runtime);
    this.#claimer = new Claimer(
      sql,
      schema.dialect,
      { workers, quarantine, claim },
      clock,
      leaseMs,
    );
    this.#leases = new Leases(this.#claimed, workers, clock, leaseMs, this.#waker);
    this.#sequencer = new Sequencer(relaySql(sql), schema.dialect);
    this.#stalls = new StallWatch(workers, health, leaseMs, () => this.#version === 1);
  }

  get isEnabled(): boolean {
    return this.settings.relay && this.runtime.environment.takesWork;
  }

  onApplicationBootstrap(): void {
    const { shutdown } = this.runtime;
    if (!this.sql.isSupported) return;
    const untilTheEnd = [this.#sequence, this.#settle, this.#renew, this.#notify];
    shutdown.on('stop', () => this.#stop());
    shutdown.on('flush', async () => {
      clearTimeout(this.#settleTimer);
      for (const task of untilTheEnd) await task.finish();
    });
    for (const task of [this.#sequence, this.#notify]) task.start();
    if (!this.isEnabled) return;
    for (const task of [this.#claim, this.#probe, this.#settle]) task.start();
    this.#poll.start(this.#pollIntervalMs);
    this.#renew.start(this.settings.leaseMs / 6);
    this.#prune.start(PRUNE_INTERVAL_MS);
    this.#prune.trigger();
    this.#poll.trigger();
    this.sql.listen(WAKE_CHANNEL, (sender) => {
      if (sender !== this.#id) this.#wakeAll();
    });
  }

  add(topic: Topic): void {
    if (this.#workers.has(topic.name)) {
      throw new OptionsError(topicOwner(topic.name), 'it has a handler already.');
    }
    const { runtime } = this;
    const host: WorkerHost = {
      deliver: (rows, handled) =>
        runtime.detached(() => runtime.shutdown.track(this.#deliver(rows, topic, handled))),
      claim: () => this.#claim.trigger(),
    };
    this.#workers.set(
      topic.name,
      new TopicWorker(topic, host, runtime.clock, this.settings.leaseMs),
    );
    this.#poll.trigger();
  }

  /** Hears of each attempt that ends in this process. */
  onOutcome(listener: OutcomeListener): void {
    this.#outcomes.listeners.push(listener);
  }

  /** These rows were committed. */
  announce(rows: readonly NewRow[]): void {
    for (const { topic, priority } of rows.filter(hasKey)) {
      const sequenced = this.#sequenced(topic);
      this.#workers.get(topic)?.announceKeyed(priority, sequenced);
    }
    // A row with a unique key may have locked its twin, which a claim has then passed over.
    this.#waker.wake(rows.filter(({ orderKey, uniqueKey }) => !orderKey || uniqueKey));
  }

  /** The topic has new or finished rows with keys. */
  sequence(topic: string): void {
    void this.#sequenced(topic);
  }

  /** Keeps the row from starting, if this process has claimed it ahead. */
  withhold(id: string): WithheldRow | undefined {
    return this.#leases.withhold(id);
  }

  #sequenced(topic: string): Promise<void> {
    this.#unsequenced.add(topic);
    return this.#sequence.run();
  }

  #wakeAll(): void {
    for (const worker of this.#workers.values()) worker.mayHaveMore = true;
    if (this.#version === 0) this.#poll.trigger();
    else this.#claim.trigger();
  }

  async #lookAround(): Promise<void> {
    if (this.#workers.size === 0) return;
    this.#stalls.look();
    const version = await this.schema.version('relay');
    if (version === 0) return;
    if (this.#version === 0 && this.sql.driver.isEmbedded) {
      await this.#claimed.expireAllLeases(this.runtime.clock.now());
    }
    this.#version = version;
    const topics = [...this.#workers.keys()];
    if (version === 2 && (await this.#sequencer.hasWork(topics))) {
      for (const topic of topics) this.sequence(topic);
    }
    this.#wakeAll();
    this.#probe.trigger();
  }

  async #claimDue(): Promise<void> {
    const [version, leases] = [this.#version, this.#leases];
    if (version === 0) {
      this.#poll.trigger();
      return;
    }
    const { isActive } = this.#quarantine;
    await leases.handBack((worker) => isActive || worker.isOutranked);
    await leases.returned();
    const step = this.#quarantine.next(this.runtime.clock.now(), leases.running.size);
    if (step.kind === 'run-suspect') await this.#claimer.claimSuspect(step.id, version);
    if (step.kind === 'claim') {
      await this.#claimer.claim(version, step.passesSuspects).finally(() => this.#watchAhead());
    }
    this.#lastProblem = undefined;
  }

  async #deliver(rows: readonly ClaimedRow[], topic: Topic, handled: () => void): Promise<void> {
    const [{ running }, since] = [this.#leases, performance.now()];
    for (const row of rows) running.set(row, since);
    const isOrdered = rows.some((row) => row.isOrdered);
    // Until the next of its key is ready, which may outrank the rows that would take the place.
    const keepsPlace = isOrdered && this.#workers.get(topic.name)?.hasPriorities;
    await this.#courier.deliver(rows, topic, keepsPlace ? undefined : handled);
    for (const row of rows) running.delete(row);
    if (keepsPlace) await this.#sequenced(topic.name);
    else if (isOrdered) this.sequence(topic.name);
    if (!this.#quarantine.isActive) return;
    for (const row of rows) this.#quarantine.finished(row);
    this.#wakeAll();
  }

  async #sequenceKeys(): Promise<void> {
    const topics = [...this.#unsequenced];
    this.#unsequenced.clear();
    if (topics.length === 0) return;
    const { ready, left } = await this.#sequencer.step(topics);
    this.#waker.wake(ready.map((row) => ({ ...row, dueAt: row.available_at.getTime() })));
    if (left === undefined) return;
    const again = (): void => topics.forEach((topic) => this.sequence(topic));
    if (left === 'more') again();
    else setTimeout(again, LOCKED_LINE_RETRY_MS).unref();
  }

  #watchAhead(): void {
    if (this.#settleTimer || !this.#leases.hasAhead) return;
    const settle = (): void => {
      this.#settleTimer = undefined;
      this.#settle.trigger();
    };
    this.#settleTimer = setTimeout(settle, SETTLE_INTERVAL_MS).unref();
  }

  async #notifyOthers(): Promise<void> {
    const text = this.schema.dialect.notify?.(this.#id);
    if (text && !this.sql.driver.isEmbedded) await this.sql.queryApart({ text }, 'relay');
  }

  async #stop(): Promise<void> {
    for (const worker of this.#workers.values()) worker.isStopped = true;
    this.#courier.stop();
    await Promise.all([this.#poll, this.#claim, this.#probe, this.#prune].map((it) => it.stop()));
    this.#claimer.stop();
    await this.#leases.handBack(() => true);
  }

  #task(work: () => Promise<unknown>): RepeatedTask {
    return new RepeatedTask(() =>
      this.runtime.detached(work).catch((error: unknown) => {
        // Once for each outage, not once for each poll.
        const problem = errorMessage(error);
        if (problem !== this.#lastProblem) {
          this.#logger.warn(`The relay will try again: ${problem}`);
        }
        this.#lastProblem = problem;
      }),
    );
  }
}
