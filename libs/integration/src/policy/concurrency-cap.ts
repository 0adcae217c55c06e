import type { OutboundCall } from '../calls/outbound-call.js';
import { IntegrationBusyError } from '../errors.js';

/** Lets so many requests run at once, and a bounded number wait in their order. */
export class ConcurrencyCap {
  #running = 0;
  readonly #waiting = new Set<() => void>();

  constructor(
    private readonly maxRunning: number,
    private readonly maxWaiting: number,
  ) {}

  /** Takes a place, which must be released. Returns a promise only when the call has to wait. */
  acquire(call: OutboundCall): Promise<void> | undefined {
    if (this.#running < this.maxRunning) {
      this.#running++;
      return undefined;
    }
    if (this.#waiting.size >= this.maxWaiting) {
      throw new IntegrationBusyError(call, this.#running, this.#waiting.size);
    }
    return new Promise((resolve, reject) => {
      call.enter('its turn', (reason) => {
        this.#waiting.delete(resolve);
        reject(reason);
      });
      this.#waiting.add(resolve);
    });
  }

  readonly release = (): void => {
    const next = this.#waiting.size > 0 ? this.#waiting.values().next().value : undefined;
    if (next) {
      this.#waiting.delete(next);
      next();
    } else this.#running--;
  };
}
