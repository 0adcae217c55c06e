import { RookeryError, type Issue } from 'nestjs-rookery/core';
import { formatSize, missingModule } from '#core';

/** A consumer or a dispatch names a queue that no module declares. */
export class UndeclaredQueueError extends RookeryError {
  constructor(queue: string, user: string) {
    super(
      `${user} uses the queue '${queue}', which is not declared. Add that same defineQueue() ` +
        'value to QueueModule.forRoot({ queues }) or QueueModule.forFeature([…]).',
      { code: 'queue.undeclared', fields: { queue } },
    );
  }
}

/** A payload cannot be written as JSON, or as JSON it fails its queue's schema. */
export class InvalidQueuePayloadError extends RookeryError {
  constructor(queue: string, problem: string, issues?: readonly Issue[]) {
    // The issues are the developer's, so they stay out of what an HTTP client is shown.
    super(`Nothing was dispatched to '${queue}': ${problem}`, {
      code: 'queue.invalid_payload',
      fields: { queue, issues },
    });
  }
}

/** A payload is larger than its queue's `maxSize`. */
export class QueuePayloadTooLargeError extends RookeryError {
  constructor(queue: string, size: number, limit: number) {
    super(
      `Nothing was dispatched to '${queue}': the payload has ${formatSize(size)}, and the limit ` +
        `is ${formatSize(limit)}. Store the data and send its id, or raise the queue's 'maxSize'.`,
      { code: 'queue.payload_too_large', fields: { queue, size, limit } },
    );
  }
}

/** The app has no outbox to keep messages in. */
export class MissingOutboxError extends RookeryError {
  constructor(queue: string) {
    super(
      missingModule(
        `The queue '${queue}' keeps its messages in the database's outbox, which`,
        ['DatabaseModule', 'SqlModule'],
        "or with RabbitMQ and no database see QueueModule's option 'direct: true'",
      ),
      { code: 'queue.no_outbox', fields: { queue } },
    );
  }
}

/** The app uses an option that its queue driver cannot keep. */
export class UnsupportedQueueFeatureError extends RookeryError {
  constructor(feature: string, driver: string | undefined, queue?: string) {
    super(
      `'${feature}'${queue === undefined ? '' : ` of the queue '${queue}'`} cannot be kept by ` +
        `${driver ?? "the app's queue driver"}. Do without it, or run the jobs from the ` +
        "database's outbox with QueueModule.forRoot({ url: 'outbox:' }).",
      { code: 'queue.unsupported', fields: { queue, feature } },
    );
  }
}

/** `BrokerMonitor` could not finish. No dead letter is lost, and some may have been retried. */
export class BrokerUnavailableError extends RookeryError {
  constructor(queue: string, reason: string) {
    super(`RabbitMQ failed while going through the dead letters of '${queue}': ${reason}`, {
      code: 'queue.broker_unavailable',
      kind: 'unavailable',
      fields: { queue },
    });
  }
}

/** The broker refused the credentials, or a queue as it is defined. Trying again will not help. */
export class BrokerRefusedError extends RookeryError {
  constructor(message: string, queue?: string) {
    super(message, { code: 'queue.broker_refused', fields: { queue } });
  }
}

/** With `direct`, RabbitMQ could not take jobs. None was sent, so it is safe to try again. */
export class NotDispatchedError extends RookeryError {
  constructor(queue: string, reason: string) {
    super(`Nothing was dispatched to '${queue}', since RabbitMQ cannot take it: ${reason}`, {
      code: 'queue.not_dispatched',
      kind: 'unavailable',
      fields: { queue },
    });
  }
}
