import { Inject, Injectable, type OnApplicationBootstrap, type OnModuleInit } from '@nestjs/common';
import { Runtime } from '#core';
import { QueueRegistry } from '../definitions/queue-registry.js';
import { assertKept } from '../drivers/driver-features.js';
import { QUEUE_DRIVER, type QueueBinding, type QueueDriver } from '../drivers/queue-driver.js';

/** Checks the queues and consumers early in the boot, and starts the driver at its end. */
@Injectable()
export class QueueStarter implements OnModuleInit, OnApplicationBootstrap {
  #bindings: readonly QueueBinding[] = [];

  constructor(
    private readonly registry: QueueRegistry,
    @Inject(QUEUE_DRIVER) private readonly driver: QueueDriver,
    private readonly runtime: Runtime,
  ) {}

  onModuleInit(): void {
    this.#bindings = this.registry.bindings();
    for (const { queue } of this.#bindings) {
      const { timeoutMs: timeout, batch, rateLimit } = queue;
      assertKept(this.driver, queue, { timeout, batch, rateLimit });
    }
  }

  async onApplicationBootstrap(): Promise<void> {
    const { runtime } = this;
    const { context, unitOfWork } = runtime;
    await this.driver.start({ bindings: this.#bindings, context, unitOfWork, runtime });
  }
}
