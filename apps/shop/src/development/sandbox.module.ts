import { Inject, Logger, Module, type OnApplicationShutdown } from '@nestjs/common';
import type { Sandbox } from '../../../payment-sandbox/src/index.js';

const SANDBOX = Symbol('sandbox');
const SANDBOX_URL = Symbol('sandbox URL');

/** Runs the payment sandbox on a free port for as long as the shop runs. */
@Module({
  providers: [
    {
      provide: SANDBOX,
      useFactory: async () => {
        const { startSandbox } = await import('../../../payment-sandbox/src/index.js');
        const sandbox = await startSandbox();
        new Logger('Payments').log(`The payment sandbox is at ${sandbox.url}`);
        return sandbox;
      },
    },
    { provide: SANDBOX_URL, inject: [SANDBOX], useFactory: (sandbox: Sandbox) => sandbox.url },
  ],
  exports: [SANDBOX_URL],
})
export class SandboxModule implements OnApplicationShutdown {
  static readonly URL = SANDBOX_URL;

  constructor(@Inject(SANDBOX) private readonly sandbox: Sandbox) {}

  onApplicationShutdown(): Promise<void> {
    return this.sandbox.close();
  }
}
