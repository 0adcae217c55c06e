import type { QueueDefinition } from '../definitions/define-queue.js';
import { UnsupportedQueueFeatureError } from '../errors.js';
import type { QueueDriver, QueueDriverFeature } from './queue-driver.js';

/** Refuses an option that is set, and that the driver would ignore. */
export function assertKept(
  driver: QueueDriver,
  queue: QueueDefinition,
  options: Partial<Record<QueueDriverFeature, unknown>>,
): void {
  for (const feature of Object.keys(options) as QueueDriverFeature[]) {
    if (!options[feature] || driver.features?.includes(feature)) continue;
    throw new UnsupportedQueueFeatureError(feature, driver.name, queue.name);
  }
}
