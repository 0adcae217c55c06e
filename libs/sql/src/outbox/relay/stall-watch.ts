import { Logger } from '@nestjs/common';
import type { HealthChecks } from 'nestjs-rookery/core';
import type { TopicWorker } from './topic-worker.js';

/** Tells of topics that can start nothing, in the log and by the optional health check `outbox`. */
export class StallWatch {
  readonly #logger = new Logger('Outbox');
  readonly #told = new Set<TopicWorker>();
  #hasCheck = false;

  constructor(
    private readonly workers: ReadonlyMap<string, TopicWorker>,
    private readonly health: HealthChecks,
    private readonly patienceMs: number,
    private readonly lacksMigration: () => boolean,
  ) {}

  look(): void {
    for (const worker of this.workers.values()) {
      const problem = this.#problemOf(worker);
      if (problem === undefined) {
        if (this.#told.delete(worker)) this.#logger.log(`'${worker.topic.name}' runs again.`);
      } else if (!this.#told.has(worker)) {
        this.#told.add(worker);
        this.#logger.warn(problem);
        this.#addCheck();
      }
    }
  }

  #problemOf({ topic, stuckForMs }: TopicWorker): string | undefined {
    if (topic.rateLimit && this.lacksMigration()) {
      return `'${topic.name}' is stalled: its 'rateLimit' needs the migration outbox.v2.sql.`;
    }
    // With a timeout, a long handler is expected, and a hung one frees its place.
    if (topic.timeoutMs !== undefined || stuckForMs < this.patienceMs) return undefined;
    return (
      `'${topic.name}' is stalled: all ${topic.concurrency} of its handlers have been running for ` +
      `${Math.round(stuckForMs / 1000)} s or more, so no other message can start. Give it a ` +
      "'timeout', which ends a handler that hangs."
    );
  }

  // At the first stall, so that a healthy app reports the same checks as one without jobs.
  #addCheck(): void {
    if (this.#hasCheck) return;
    this.#hasCheck = true;
    const check = (): Promise<void> => {
      const problems = [...this.workers.values()].flatMap((it) => this.#problemOf(it) ?? []);
      return problems.length > 0
        ? Promise.reject(new Error(problems.join(' ')))
        : Promise.resolve();
    };
    this.health.add({
      name: 'outbox',
      driver: 'the relay of this process',
      required: false,
      check,
    });
  }
}
