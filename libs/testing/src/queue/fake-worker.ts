import { PermanentFailureError } from 'nestjs-rookery/core';
import type { QueueBinding } from 'nestjs-rookery/queue';
import { Attempt, inMessageSpan, sharedContext, splitByContext, type Runtime } from '#core';
import type { WaitingJob, WaitingJobs } from './waiting-jobs.js';

/** Makes the attempts of `FakeQueues`, and records what came of them. */
export class FakeWorker {
  readonly #running = new Set<Attempt>();

  constructor(
    private readonly waiting: WaitingJobs,
    private readonly runtime: Runtime,
  ) {
    runtime.shutdown.on('stop', () => this.#running.forEach((attempt) => attempt.interrupt()));
  }

  /** Gives each of the jobs its attempt, and resolves to the errors of those that failed. */
  async run(binding: QueueBinding, jobs: readonly WaitingJob[]): Promise<unknown[]> {
    const errors: unknown[] = [];
    const parts = splitByContext(jobs.map((job) => ({ job, context: job.message.context })));
    for (const part of parts) {
      const own = part.map(({ job }) => job);
      await this.#runInHalves(binding, own, errors);
    }
    return errors;
  }

  async #runInHalves(binding: QueueBinding, jobs: WaitingJob[], errors: unknown[]): Promise<void> {
    try {
      await this.runtime.shutdown.track(this.#attempt(binding, jobs));
      for (const { message } of jobs) this.waiting.remove(message.id);
    } catch (error) {
      const [job, ...others] = jobs as [WaitingJob, ...WaitingJob[]];
      if (others.length > 0) {
        const half = Math.ceil(jobs.length / 2);
        for (const part of [jobs.slice(0, half), jobs.slice(half)]) {
          for (const it of part) it.maxList = part.length;
          const started = this.waiting.start(binding.queue, part, this.runtime.clock.now());
          if (started.length > 0) await this.#runInHalves(binding, started, errors);
        }
        return;
      }
      errors.push(error);
      const isLast = job.attempts + 1 >= binding.queue.attempts;
      if (isLast || error instanceof PermanentFailureError) this.waiting.remove(job.message.id);
      else this.waiting.retry(job);
    }
  }

  async #attempt({ queue, handle, handleBatch }: QueueBinding, jobs: WaitingJob[]): Promise<void> {
    const { clock, context, unitOfWork } = this.runtime;
    const control = new Attempt(clock, queue.timeoutMs);
    const deliveries = () =>
      jobs.map(({ message: { id, payload, context }, attempts }) => {
        const copy: unknown = JSON.parse(JSON.stringify(payload));
        return { id, payload: copy, attempt: attempts + 1, context, control };
      });
    const call = async (): Promise<void> => {
      if (handleBatch) return handleBatch(deliveries());
      for (const it of deliveries()) await handle?.(it.payload, it.id, it.attempt, control);
    };
    const work = (): Promise<void> => control.limit(call());
    const destination = `queue:${queue.name}`;
    const inUnit = () =>
      unitOfWork.runAs(`the handler of '${destination}'`, work, queue.unitOfWork);
    const [{ message, attempts }] = jobs as [WaitingJob];
    const contexts = jobs.map((job) => job.message.context);
    const batch = handleBatch && contexts.map(({ trace }) => trace);
    const span = { destination, id: message.id, attempt: attempts + 1, batch };
    this.#running.add(control);
    try {
      await context.run(sharedContext(contexts), () =>
        inMessageSpan({ system: 'rookery', ...span }, queue.transactional ? inUnit : work),
      );
    } finally {
      control.end();
      this.#running.delete(control);
    }
  }
}
