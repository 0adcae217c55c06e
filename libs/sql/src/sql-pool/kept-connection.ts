import type {
  BeginOptions,
  DriverTransaction,
  Lender,
  Reservation,
  Send,
} from '../drivers/driver.js';
import type { Lane } from '../pool/lanes.js';
import { Semaphore } from '../pool/semaphore.js';

/** The connection that a client keeps from its first statement outside a unit to its release. */
export class KeptConnection implements Lender {
  readonly #turn = new Semaphore(1);
  #reservation: Reservation | undefined;

  constructor(private readonly reserve: (lane: Lane) => Promise<Reservation>) {}

  async alone<T>(lane: Lane, send: Send<T>): Promise<T> {
    const leave = await this.#turn.take();
    try {
      return await (this.#reservation ??= await this.reserve(lane)).alone(lane, send);
    } finally {
      leave();
    }
  }

  async begin(options: BeginOptions): Promise<DriverTransaction> {
    const leave = await this.#turn.take();
    try {
      const transaction = await (this.#reservation ??= await this.reserve(options.lane)).begin(
        options,
      );
      return {
        run: (send) => transaction.run(send),
        savepoint: (step, name) => transaction.savepoint(step, name),
        commit: () => transaction.commit().finally(leave),
        rollback: () => transaction.rollback().finally(leave),
        interrupt: () => transaction.interrupt?.(),
      };
    } catch (error) {
      leave();
      throw error;
    }
  }

  /** After the statements that wait. */
  async release(isClean: boolean): Promise<void> {
    const leave = await this.#turn.take();
    this.#reservation?.release(isClean);
    this.#reservation = undefined;
    leave();
  }
}
