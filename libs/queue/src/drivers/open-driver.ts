import type { Outbox } from 'nestjs-rookery/core';
import type { QueueSettings } from '../queue.options.js';
import { OutboxDriver } from './outbox.driver.js';
import type { QueueDriver } from './queue-driver.js';

export function openDriver(settings: QueueSettings, outbox?: Outbox): QueueDriver {
  return settings.driver ?? new OutboxDriver(outbox);
}
