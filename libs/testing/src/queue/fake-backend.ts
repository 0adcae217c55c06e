import { AssertionError } from 'node:assert';
import { Clock } from 'nestjs-rookery/core';
import type { QueueBinding, QueueDriver, QueueHost, QueueMessage } from 'nestjs-rookery/queue';
import { FakeDispatcher } from './fake-dispatcher.js';
import { FakeSchedules, runOf, type RecurringBinding } from './fake-schedules.js';
import { FakeWorker } from './fake-worker.js';
import { WaitingJobs, type WaitingJob } from './waiting-jobs.js';

/** Of the jobs that one drain may run beyond those that waited for it. */
const MAX_FURTHER_JOBS = 10_000;

/** What stands behind `FakeQueues` in place of the outbox: its drivers, its jobs and its time. */
export class FakeBackend {
  readonly committed: QueueMessage[] = [];
  readonly waiting = new WaitingJobs();
  readonly #schedules = new FakeSchedules();
  readonly #dispatcher = new FakeDispatcher(
    this.waiting,
    (message) => this.#record(message),
    () => this.#app?.host.runtime?.unit?.root,
  );
  #app: { host: QueueHost; worker: FakeWorker; clock: Clock; bootedAt: number } | undefined;
  #recurring: readonly RecurringBinding[] = [];

  readonly driver: QueueDriver = {
    name: 'FakeQueues',
    features: ['priority', 'orderKey', 'uniqueKey', 'timeout', 'batch', 'rateLimit'],
    start: (host) => this.#start(host),
    send: (message, unitOfWork) => void this.#dispatcher.send(message, unitOfWork),
    sendMany: (messages, unitOfWork) => messages.map((it) => this.#dispatcher.send(it, unitOfWork)),
    cancel: (id, unitOfWork) => this.#dispatcher.cancel(id, unitOfWork),
  };

  readonly recurringDriver = {
    start: (bindings: readonly RecurringBinding[]): void => {
      this.#recurring = bindings;
      if (this.#app) this.#schedules.start(bindings, this.#now());
    },
  };

  // Otherwise an assertion that nothing was dispatched could never fail.
  assertStarted() {
    return (
      this.#app ?? fail('No app uses this fake. Pass it in the fakes of an app with QueueModule.')
    );
  }

  async drain(includesDelayed: boolean): Promise<void> {
    const { host, worker, clock } = this.assertStarted();
    const bindings = new Map<unknown, QueueBinding>(
      [...host.bindings, ...this.#recurring].map((binding) => [binding.queue, binding]),
    );
    const early = new Set(includesDelayed ? this.waiting.list() : []);
    const isDue = (job: WaitingJob): boolean =>
      bindings.get(job.message.queue)?.handle !== undefined &&
      (job.attempts > 0 || job.dueAt <= this.#now() || early.has(job));
    for (let left = this.waiting.list().length + MAX_FURTHER_JOBS; ;) {
      const next = (): WaitingJob[] => this.waiting.take(isDue, clock.now());
      let jobs = next();
      if (jobs.length === 0 && this.#addTick()) jobs = next();
      const binding = bindings.get(jobs[0]?.message.queue);
      if (!binding) return;
      const errors = await worker.run(binding, jobs);
      if (errors.length > 0) throw errors[0];
      if (this.#recurring.includes(binding as RecurringBinding) || (left -= jobs.length) > 0)
        continue;
      fail(`The handlers still dispatch after ${MAX_FURTHER_JOBS} messages.`);
    }
  }

  addRun(name: string): void {
    const now = this.assertStarted().clock.now();
    const binding = this.#recurring.find(({ queue }) => queue.name === name);
    const names = this.#recurring.map(({ queue }) => `'${queue.name}'`).join(', ') || 'none';
    if (!binding) fail(`The app has no recurring job '${name}'. It has ${names}.`);
    this.waiting.add(runOf(binding, now), -Infinity);
  }

  clear(): void {
    this.committed.length = 0;
    this.waiting.clear();
    if (this.#app) this.#schedules.start(this.#recurring, this.#now());
  }

  #start(host: QueueHost): void {
    const { runtime = fail('FakeQueues needs the QueueModule of its own release.') } = host;
    const { clock } = runtime;
    const worker = new FakeWorker(this.waiting, runtime);
    const isFirst = !this.#app;
    this.#app = { host, worker, clock, bootedAt: clock.now() };
    // These were dispatched during the boot, when the clock was not known.
    if (isFirst) for (const job of this.waiting.list()) job.dueAt += clock.now();
    this.#schedules.start(this.#recurring, this.#now());
  }

  #record(message: QueueMessage): void {
    this.committed.push(message);
    this.waiting.add(message, message.delayMs > 0 ? this.#now() + message.delayMs : -Infinity);
  }

  #addTick(): boolean {
    const isFree = ({ queue }: QueueBinding): boolean =>
      !this.waiting.list().some(({ message }) => message.queue === queue);
    const run = this.#schedules.take(this.#now(), isFree);
    if (run) this.waiting.add(run, -Infinity);
    return run !== undefined;
  }

  /** Under the real clock it stands still, so that a test's speed does not decide what runs. */
  #now(): number {
    if (!this.#app) return 0;
    const { clock, bootedAt } = this.#app;
    return clock.constructor === Clock ? bootedAt : clock.now();
  }
}

export function fail(message: string): never {
  throw new AssertionError({ message });
}
