import { OptionsError } from 'nestjs-rookery/core';
import type { Discovery } from '#core';
import { CONSUME } from '../consumers/consume.decorator.js';
import { queueHandlers } from '../consumers/queue-handler.js';
import type { QueueBinding } from '../drivers/queue-driver.js';
import { UndeclaredQueueError } from '../errors.js';
import type { QueueSettings } from '../queue.settings.js';
import type { QueueDefinition } from './define-queue.js';
import { QUEUE_FEATURE, type QueueFeature } from './queue-feature.module.js';

/** The queues that the app's modules declare, and the method that consumes each. */
export class QueueRegistry {
  #queues: ReadonlySet<QueueDefinition> | undefined;

  constructor(
    private readonly settings: QueueSettings,
    private readonly discovery: Discovery,
  ) {}

  assertDeclared(queue: QueueDefinition, user: string): void {
    if (!this.declared().has(queue)) throw new UndeclaredQueueError(queue.name, user);
  }

  /** Throws for a consumer of an undeclared queue, also in a process that does not consume. */
  bindings(): QueueBinding[] {
    const methods = this.discovery.methods<QueueDefinition>(CONSUME);
    for (const { mark, name } of methods) this.assertDeclared(mark, `@Consume on ${name}`);
    return [...this.declared()].map((queue) => {
      const [method, second] = methods.filter(({ mark }) => mark === queue);
      if (method && second) {
        throw new OptionsError(
          'QueueModule',
          `both ${method.name} and ${second.name} consume '${queue.name}', but each message goes ` +
            'to one handler. Give each a queue of its own, or list the class as a provider once.',
        );
      }
      if (!method || !this.settings.consume) return { queue, handle: undefined };
      return { queue, ...queueHandlers(queue, method.call) };
    });
  }

  // On first use, since another module's `onModuleInit` may dispatch before this one's has run.
  declared(): ReadonlySet<QueueDefinition> {
    if (this.#queues) return this.#queues;
    const features = this.discovery.classes(QUEUE_FEATURE);
    const queues = new Set([
      ...this.settings.queues,
      ...features.flatMap(({ instance }) => (instance as QueueFeature).queues),
    ]);
    const names = [...queues].map(({ name }) => name);
    const repeated = names.find((name, index) => names.indexOf(name) !== index);
    if (repeated !== undefined) {
      const problem = `two queues are named '${repeated}'. Define it once, and import that value.`;
      throw new OptionsError('QueueModule', problem, 'queues');
    }
    return (this.#queues = queues);
  }
}
