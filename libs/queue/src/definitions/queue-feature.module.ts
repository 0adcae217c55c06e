import { Module, SetMetadata, type DynamicModule, type OnModuleInit } from '@nestjs/common';
import { ModuleRef } from '@nestjs/core';
import { OptionsError } from 'nestjs-rookery/core';
import { missingModule } from '#core';
import { QUEUE_DRIVER } from '../drivers/queue-driver.js';
import { asQueueList, QUEUE_LIST } from '../queue.settings.js';
import type { QueueDefinition } from './define-queue.js';

const OWNER = 'QueueModule.forFeature()';

export const QUEUE_FEATURE = Symbol('QueueFeature');

/** The queues of one `forFeature` call, for the registry to discover. */
@SetMetadata(QUEUE_FEATURE, true)
export class QueueFeature implements OnModuleInit {
  constructor(
    readonly queues: readonly QueueDefinition[],
    private readonly modules: ModuleRef,
  ) {}

  onModuleInit(): void {
    try {
      this.modules.get(QUEUE_DRIVER, { strict: false });
    } catch {
      throw new OptionsError(OWNER, missingModule('it', 'QueueModule'));
    }
  }
}

@Module({})
class QueueFeatureModule {}

export function featureModule(queues: readonly QueueDefinition[]): DynamicModule {
  if (!asQueueList(queues)) throw new OptionsError(OWNER, `it takes ${QUEUE_LIST}.`);
  const useFactory = (modules: ModuleRef): QueueFeature => new QueueFeature(queues, modules);
  return {
    module: QueueFeatureModule,
    providers: [
      { provide: QueueFeature, inject: [ModuleRef], useFactory },
      // Where Nest compares dynamic modules by content, this keeps two features apart.
      { provide: QUEUE_FEATURE, useValue: queues.map(({ name }) => name) },
    ],
  };
}
