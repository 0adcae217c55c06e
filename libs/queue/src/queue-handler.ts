import { PermanentFailureError } from 'nestjs-rookery/core';
import { checkSchema, summarizeIssues } from '#core';
import type { QueueJob } from './consume.decorator.js';
import type { QueueDefinition } from './define-queue.js';
import { report } from './diagnostics.js';
import type { QueueHandler } from './drivers/queue-driver.js';

/** What every driver calls: the schema check, then the `@Consume` method. */
export function queueHandler(
  queue: QueueDefinition,
  method: (payload: unknown, job: QueueJob) => unknown,
): QueueHandler {
  return async (payload, id, attempt) => {
    const started = performance.now();
    let type: 'handled' | 'failed' = 'failed';
    try {
      const job = { id, queue: queue.name, attempt, isLastAttempt: attempt >= queue.attempts };
      await method(await parse(queue, payload), job);
      type = 'handled';
    } finally {
      report({ type, queue: queue.name, id, attempt, durationMs: performance.now() - started });
    }
  };
}

async function parse({ schema, name }: QueueDefinition, payload: unknown): Promise<unknown> {
  if (!schema) return payload;
  const result = await checkSchema(schema, payload);
  if (!result.issues) return result.value;
  throw new PermanentFailureError(
    `The payload fails the schema of '${name}': ${summarizeIssues(result.issues)}`,
  );
}
