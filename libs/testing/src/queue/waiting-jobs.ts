import type { QueueDefinition, QueueMessage } from 'nestjs-rookery/queue';

export interface WaitingJob {
  readonly message: QueueMessage;
  /** By the fake clock, in milliseconds. */
  dueAt: number;
  attempts: number;
  isRunning: boolean;
  /** Rises with each dispatch and each failure. A lower one goes first. */
  turn: number;
  /** The size of its part of a failed list, while that part waits for the rate limit. */
  maxList?: number;
}

/** The jobs that `FakeQueues` has yet to handle, under the rules of the outbox. */
export class WaitingJobs {
  /** In the order of their commits. */
  readonly #jobs = new Map<string, WaitingJob>();
  readonly #starts = new Map<QueueDefinition, number[]>();
  #turns = 0;

  list(): WaitingJob[] {
    return [...this.#jobs.values()];
  }

  /** Those that can be cancelled, and that keep out a twin. */
  idle(): QueueMessage[] {
    return this.list().flatMap(({ message, isRunning }) => (isRunning ? [] : message));
  }

  add(message: QueueMessage, dueAt: number): void {
    const job = { message, dueAt, attempts: 0, isRunning: false, turn: this.#turns++ };
    this.#jobs.set(message.id, job);
  }

  remove(id: string): void {
    this.#jobs.delete(id);
  }

  clear(): void {
    this.#jobs.clear();
    this.#starts.clear();
  }

  /** Marks as running, and returns, the next job or batch among those that `isDue`. */
  take(isDue: (job: WaitingJob) => boolean, now: number): WaitingJob[] {
    const ready = this.#heads()
      .filter((job) => !job.isRunning && isDue(job) && this.#room(job.message.queue, now) > 0)
      .sort((a, b) => a.turn - b.turn);
    const queue = ready[0]?.message.queue;
    if (!queue) return [];
    const own = ready
      .filter(({ message }) => message.queue === queue)
      .sort((a, b) => (b.message.priority ?? 0) - (a.message.priority ?? 0));
    return this.start(queue, own.slice(0, own[0]?.maxList ?? queue.batch ?? 1), now);
  }

  /** Marks as running, and returns, those of a list that the rate limit allows. The others wait. */
  start(queue: QueueDefinition, list: readonly WaitingJob[], now: number): WaitingJob[] {
    const taken = list.slice(0, this.#room(queue, now));
    for (const [index, job] of list.entries()) job.isRunning = index < taken.length;
    if (queue.rateLimit) {
      this.#starts.set(queue, [...this.#recentStarts(queue, now), ...taken.map(() => now)]);
    }
    return taken;
  }

  /** It keeps its place among the jobs of its `orderKey`, and goes behind all others. */
  retry(job: WaitingJob): void {
    job.maxList = undefined;
    Object.assign(job, { isRunning: false, attempts: job.attempts + 1, turn: this.#turns++ });
  }

  /** All but those that wait behind another with their `orderKey`. */
  #heads(): WaitingJob[] {
    const keys = new Set<string>();
    return this.list().filter(({ message: { queue, orderKey } }) => {
      const key = orderKey !== undefined && `${queue.name} ${orderKey}`;
      return !key || (!keys.has(key) && keys.add(key));
    });
  }

  #room(queue: QueueDefinition, now: number): number {
    if (!queue.rateLimit) return Infinity;
    return queue.rateLimit.limit - this.#recentStarts(queue, now).length;
  }

  #recentStarts(queue: QueueDefinition, now: number): number[] {
    const since = now - (queue.rateLimit?.perMs ?? 0);
    return this.#starts.get(queue)?.filter((start) => start > since) ?? [];
  }
}
