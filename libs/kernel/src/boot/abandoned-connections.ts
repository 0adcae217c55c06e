import type { Provider } from '@nestjs/common';
import { Shutdown } from '#core';

/** Closes what the libraries opened in a boot that failed before Nest had an app to close. */
export class AbandonedConnections {
  #shutdown: Shutdown | undefined;

  readonly provider: Provider = {
    provide: AbandonedConnections,
    inject: [Shutdown],
    useFactory: (shutdown: Shutdown) => void (this.#shutdown = shutdown),
  };

  async close(): Promise<void> {
    const shutdown = this.#shutdown;
    if (!shutdown) return;
    // Nest gives up at the first failure, while other factories may still be connecting.
    const on = shutdown.on.bind(shutdown);
    shutdown.on = (phase, step) => {
      on(phase, step);
      setImmediate(() => void shutdown.onApplicationShutdown());
    };
    await shutdown.onApplicationShutdown();
  }
}
