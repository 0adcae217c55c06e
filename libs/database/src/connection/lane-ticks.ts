import { setImmediate } from 'node:timers/promises';
import type { Lane } from '#sql';

/**
 * Prisma joins the `findUnique` calls of one tick into one statement, which waits in the lane of the
 * first. This gives each lane a tick of its own, so that none waits in another's line.
 */
export class LaneTicks {
  readonly #next = new Map<Lane, Promise<unknown>>();

  next(lane: Lane): Promise<unknown> {
    const tick = this.#next.get(lane) ?? setImmediate().then(() => this.#next.delete(lane));
    this.#next.set(lane, tick);
    return tick;
  }
}
