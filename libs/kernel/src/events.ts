import type { INestApplicationContext } from '@nestjs/common';

/** Every provider is built and initialised. The HTTP kernel listens afterwards. */
export class KernelBooted {
  constructor(readonly app: INestApplicationContext) {}
}

/** The app is about to shut down. Everything still works. */
export class KernelTerminating {
  /** `signal` is the one that asked for the shutdown, if one did. */
  constructor(readonly signal: string | undefined) {}
}
