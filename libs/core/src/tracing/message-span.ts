import { inSpan, type TraceHeaders } from './tracing.js';

interface MessageAttempt {
  readonly system: 'rookery' | 'rabbitmq';
  /** The outbox topic, or the broker's queue. */
  readonly destination: string;
  readonly id: string;
  readonly attempt: number;
  /** For a batch, the trace of each of its messages. */
  readonly batch?: readonly (TraceHeaders | undefined)[];
}

/** Runs one attempt at a message in a span, named by OpenTelemetry's conventions for messaging. */
export function inMessageSpan<T>(attempt: MessageAttempt, work: () => Promise<T>): Promise<T> {
  return inSpan(
    () => ({
      name: `process ${attempt.destination}`,
      kind: 'CONSUMER',
      links: attempt.batch,
      attributes: {
        'messaging.system': attempt.system,
        'messaging.operation.name': 'process',
        'messaging.operation.type': 'process',
        'messaging.destination.name': attempt.destination,
        'messaging.message.id': attempt.batch ? undefined : attempt.id,
        'messaging.batch.message_count': attempt.batch?.length,
        'rookery.attempt': attempt.attempt,
      },
    }),
    work,
  );
}
