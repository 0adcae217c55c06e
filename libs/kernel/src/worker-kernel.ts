import { Kernel } from './kernel.js';

/** Runs the app without HTTP, for its queue consumers and outbox relay. */
export class WorkerKernel extends Kernel {
  /** Works until SIGTERM, SIGINT or `shutdown()`, and returns the exit code. */
  run(): Promise<number> {
    return this.serve(() => Promise.resolve([`Worker started (${this.environment})`]));
  }
}
