import { PermanentFailureError } from 'nestjs-rookery/core';
import { checkSchema, summarizeIssues } from '#core';
import type { QueueDefinition } from '../definitions/define-queue.js';
import { report } from '../diagnostics.js';
import type { QueueBinding, QueueDelivery, QueueHandler } from '../drivers/queue-driver.js';
import type { QueueBatch, RunningJob } from './consume.decorator.js';

type Method = (payload: unknown, job: RunningJob | QueueBatch) => unknown;
type AttemptControl = { readonly signal?: AbortSignal } | undefined;

class Job implements RunningJob {
  readonly queue: string;
  readonly isLastAttempt: boolean;
  readonly #control: AttemptControl;
  #signal: AbortSignal | undefined;

  constructor(
    queue: QueueDefinition,
    readonly id: string,
    readonly attempt: number,
    control: AttemptControl,
  ) {
    this.queue = queue.name;
    this.isLastAttempt = attempt >= queue.attempts;
    this.#control = control;
  }

  get signal(): AbortSignal {
    return (this.#signal ??= this.#control?.signal ?? new AbortController().signal);
  }
}

/** What every driver calls: the schema check, then the `@Consume` method. */
export function queueHandlers(queue: QueueDefinition, method: Method): Omit<QueueBinding, 'queue'> {
  if (queue.batch === undefined) return { handle: oneAtATime(queue, method) };
  const handleBatch = (deliveries: readonly QueueDelivery[]) => together(queue, method, deliveries);
  return {
    handle: (payload, id, attempt, control) => handleBatch([{ payload, id, attempt, control }]),
    handleBatch,
  };
}

export function oneAtATime(
  queue: QueueDefinition,
  method: (payload: unknown, job: RunningJob) => unknown,
): QueueHandler {
  return async (payload, id, attempt, control) => {
    const started = performance.now();
    let type: 'handled' | 'failed' = 'failed';
    try {
      const parsed = queue.schema ? await parse(queue, payload) : payload;
      await method(parsed, new Job(queue, id, attempt, control));
      type = 'handled';
    } finally {
      report({ type, queue: queue.name, id, attempt, durationMs: performance.now() - started });
    }
  };
}

async function together(
  queue: QueueDefinition,
  method: Method,
  deliveries: readonly QueueDelivery[],
): Promise<void> {
  const started = performance.now();
  let type: 'handled' | 'failed' = 'failed';
  try {
    const payloads = [];
    for (const { payload } of deliveries) {
      payloads.push(queue.schema ? await parse(queue, payload) : payload);
    }
    const jobs = deliveries.map((it) =>
      Object.assign(new Job(queue, it.id, it.attempt, it.control), { context: it.context ?? {} }),
    );
    await method(payloads, {
      queue: queue.name,
      jobs,
      get signal() {
        return (jobs[0] as Job).signal;
      },
    });
    type = 'handled';
  } finally {
    const durationMs = performance.now() - started;
    // A list that fails is tried in parts, so only a message that fails alone has failed.
    const ended = type === 'handled' || deliveries.length === 1 ? deliveries : [];
    for (const { id, attempt } of ended)
      report({ type, queue: queue.name, id, attempt, durationMs });
  }
}

async function parse({ schema, name }: QueueDefinition, payload: unknown): Promise<unknown> {
  const result = schema ? await checkSchema(schema, payload) : { value: payload };
  if (!result.issues) return result.value;
  throw new PermanentFailureError(
    `The payload fails the schema of '${name}': ${summarizeIssues(result.issues)}`,
  );
}
