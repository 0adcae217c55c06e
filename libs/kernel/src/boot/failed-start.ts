import type { DynamicModule, OnModuleInit } from '@nestjs/common';
import { Shutdown } from '#core';
import { KernelStartModule } from '../kernel.module.js';

const EXIT_GRACE_MS = 2000;

/**
 * Closes the libraries' connections when a start-up hook fails in an app without HTTP, which Nest
 * then does not hand out. A provider that cannot be built is noticed by `Shutdown` itself.
 */
export class FailedStart {
  #shutdown: Shutdown | undefined;

  /** Global and imported first, so that its hook runs before any that could fail. */
  watch(root: DynamicModule): DynamicModule {
    const useFactory = (shutdown: Shutdown): OnModuleInit => ({
      onModuleInit: () => void (this.#shutdown = shutdown),
    });
    const providers = [{ provide: FailedStart, inject: [Shutdown], useFactory }];
    const watcher = { module: KernelStartModule, global: true, providers };
    return { ...root, imports: [watcher, ...(root.imports ?? [])] };
  }

  async close(): Promise<void> {
    await this.#shutdown?.onApplicationShutdown();
  }
}

/**
 * After a failed boot nothing can close what the app's own providers opened, and a supervisor would
 * see a live process that serves nobody. This acts only if the caller has adopted the exit code.
 */
export function exitAfterFailedBoot(): void {
  setTimeout(() => {
    if (process.exitCode) process.exit();
  }, EXIT_GRACE_MS).unref();
}
