import { randomUUID } from 'node:crypto';
import { Logger, type OnApplicationBootstrap } from '@nestjs/common';
import { errorMessage, type Runtime } from '#core';
import type { DatabaseDriver } from '../drivers/driver.js';
import { OutboxCourier, type Topic } from './outbox-courier.js';
import type { OutboxMonitor } from './outbox-monitor.js';
import { WAKE_CHANNEL, type ClaimedRow, type OutboxTable } from './outbox-table.js';
import type { OutboxSettings } from './outbox.options.js';
import { Quarantine } from './quarantine.js';
import { RepeatedTask } from './repeated-task.js';

const PRUNE_INTERVAL_MS = 3_600_000;

/** Claims due messages while their topics have room, and keeps their leases alive. */
export class OutboxRelay implements OnApplicationBootstrap {
  readonly topics = new Map<string, Topic>();
  readonly #logger = new Logger('Outbox');
  readonly #running = new Set<ClaimedRow>();
  readonly #courier: OutboxCourier;
  readonly #quarantine: Quarantine;
  readonly #poll = this.#task(() => this.#claim());
  readonly #renew = this.#task(() => this.#renewLeases());
  readonly #prune = this.#task(async () => (await this.table.exists()) && this.monitor.prune());
  readonly #notify = this.#task(() => this.table.notify());
  #isReady = false;
  #lastProblem: string | undefined;

  constructor(
    private readonly table: OutboxTable,
    private readonly monitor: OutboxMonitor,
    private readonly driver: DatabaseDriver,
    private readonly settings: OutboxSettings,
    private readonly runtime: Runtime,
  ) {
    this.#courier = new OutboxCourier(table, runtime);
    this.#quarantine = new Quarantine(settings.leaseMs);
  }

  get isEnabled(): boolean {
    return this.settings.relay && this.runtime.environment.takesWork;
  }

  onApplicationBootstrap(): void {
    const { shutdown } = this.runtime;
    if (!this.driver.dialect) return;
    this.#notify.start();
    shutdown.on('stop', () => Promise.all([this.#poll.stop(), this.#prune.stop()]));
    shutdown.on('flush', () => Promise.all([this.#renew.stop(), this.#notify.stop()]));
    if (!this.isEnabled) return;
    this.#poll.start(this.settings.pollIntervalMs);
    this.#renew.start(this.settings.leaseMs / 6);
    this.#prune.start(PRUNE_INTERVAL_MS);
    this.#prune.trigger();
    this.driver.listen?.(WAKE_CHANNEL, () => this.wake());
    this.wake();
  }

  wake(afterMs = 0): void {
    this.#poll.trigger(afterMs);
  }

  /** A message was committed: wakes this relay if it can take it, and else those of others. */
  announce(topic: string, delayMs: number): void {
    const isOurs = this.#poll.isStarted && this.topics.has(topic);
    if (isOurs) this.wake(delayMs);
    const isBusy = !isOurs || !this.#room().has(topic);
    if (isBusy && delayMs === 0 && !this.driver.isEmbedded) this.#notify.trigger();
  }

  async #claim(): Promise<void> {
    const room = this.#room();
    if (room.size === 0 || !(await this.#prepare())) return;
    const now = this.runtime.clock.now();
    const lease = { token: randomUUID(), now, until: now + this.settings.leaseMs };
    const step = this.#quarantine.next(now, this.#running.size);
    if (step.kind === 'run-suspect') {
      const row = await this.table.claimSuspect(step.id, lease);
      this.#quarantine.started(row, now);
      if (row) this.#start(row);
      else this.wake();
    } else if (step.kind === 'claim') {
      const { rows, suspect } = await this.table.claim(room, lease, step.passesSuspects);
      for (const row of rows) this.#start(row);
      if (suspect !== undefined) {
        this.#quarantine.admit(suspect, now);
        this.wake();
      }
    }
    this.#lastProblem = undefined;
  }

  #start(row: ClaimedRow): void {
    void this.runtime.shutdown.track(this.#deliver(row));
  }

  async #deliver(row: ClaimedRow): Promise<void> {
    const topic = this.topics.get(row.topic);
    if (!topic) return;
    this.#running.add(row);
    const retryMs = await this.#courier.deliver(row, topic);
    this.#running.delete(row);
    this.#quarantine.finished(row);
    this.wake();
    if (retryMs !== undefined) this.wake(retryMs);
  }

  #room(): Map<string, number> {
    const room = new Map([...this.topics].map(([name, { concurrency }]) => [name, concurrency]));
    for (const { topic } of this.#running) room.set(topic, (room.get(topic) ?? 0) - 1);
    return new Map([...room].filter(([, free]) => free > 0));
  }

  // An app need not have the table until it adds a message, and may gain it while it runs.
  async #prepare(): Promise<boolean> {
    if (this.#isReady || !(await this.table.exists())) return this.#isReady;
    if (this.driver.isEmbedded) await this.table.expireAllLeases(this.runtime.clock.now());
    this.#isReady = true;
    return true;
  }

  async #renewLeases(): Promise<void> {
    if (this.#running.size === 0) return;
    const { leaseMs } = this.settings;
    const now = this.runtime.clock.now();
    // No sooner than needed: above ReadCommitted, a renewal conflicts with the handler's transaction.
    await this.table.renew([...this.#running], now + leaseMs / 2, now + leaseMs);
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
