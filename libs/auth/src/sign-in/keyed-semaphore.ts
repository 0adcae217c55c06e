import { TooManyAttemptsError } from '../errors.js';

const MAX_WAITING = 256;

/** Lets a few calls with the same key run at once, and the others wait in line. */
export class KeyedSemaphore {
  readonly #lines = new Map<string, { running: number; waiting: (() => void)[] }>();

  constructor(private readonly permits: number) {}

  async run<T>(key: string, work: () => Promise<T>): Promise<T> {
    const line = this.#lines.get(key) ?? { running: 0, waiting: [] };
    this.#lines.set(key, line);
    if (line.waiting.length >= MAX_WAITING) throw new TooManyAttemptsError(1000);
    if (line.running < this.permits) line.running++;
    else await new Promise<void>((resolve) => line.waiting.push(resolve));
    try {
      return await work();
    } finally {
      const next = line.waiting.shift();
      if (next) next();
      else if (--line.running === 0) this.#lines.delete(key);
    }
  }
}
