import type { OnApplicationBootstrap, OnModuleInit } from '@nestjs/common';
import type { Discovery } from '#core';
import { findRecurring } from './recurring-bindings.js';
import type { RecurringBinding, RecurringDriver } from './recurring-driver.js';

/** Checks the `@Recurring` methods early in the boot, and starts them at its end. */
export class RecurringStarter implements OnModuleInit, OnApplicationBootstrap {
  #bindings: readonly RecurringBinding[] = [];

  constructor(
    private readonly discovery: Discovery,
    private readonly driver: RecurringDriver,
    private readonly consumes: boolean,
  ) {}

  async onModuleInit(): Promise<void> {
    this.#bindings = await findRecurring(this.discovery);
  }

  async onApplicationBootstrap(): Promise<void> {
    if (this.consumes) await this.driver.start(this.#bindings);
  }
}
