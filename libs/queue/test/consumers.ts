import { randomBytes } from 'node:crypto';
import { Injectable } from '@nestjs/common';
import { Consume, defineQueue } from 'nestjs-rookery/queue';

/** A queue with a name of its own, since the broker is shared. */
export function uniqueQueue(options = {}) {
  return defineQueue(`rookery-test.${randomBytes(6).toString('hex')}`, options);
}

/** A provider whose `@Consume(queue)` method calls `handle`. */
export function consumerOf(queue, handle) {
  @Injectable()
  class Consumer {
    @Consume(queue)
    handle(payload, job) {
      return handle(payload, job);
    }
  }
  return Consumer;
}

/** A promise that the test settles with `open()`. */
export function gate() {
  let open;
  const opened = new Promise((resolve) => (open = resolve));
  return { open, opened };
}
