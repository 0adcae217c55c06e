export type Release = () => void;

/** How long a caller waits for a place, and its error after that. */
export interface Patience {
  readonly ms: number;
  error(): Error;
}

/** Lends a number of places, in the order of asking. */
export class Semaphore {
  #free: number;
  readonly #waiting = new Set<() => void>();

  constructor(size: number) {
    this.#free = size;
  }

  /** Undefined unless more than `spare` places are free. */
  tryTake(spare = 0): Release | undefined {
    if (this.#free <= spare) return undefined;
    this.#free--;
    return this.#releaser();
  }

  /** Without `patience` it waits as long as those before it take. */
  take(patience?: Patience): Promise<Release> {
    const release = this.tryTake();
    if (release) return Promise.resolve(release);
    return new Promise((resolve, reject) => {
      const timer =
        patience &&
        setTimeout(() => {
          this.#waiting.delete(grant);
          reject(patience.error());
        }, patience.ms);
      const grant = (): void => {
        clearTimeout(timer);
        resolve(this.#releaser());
      };
      this.#waiting.add(grant);
    });
  }

  #releaser(): Release {
    let isHeld = true;
    return () => {
      if (!isHeld) return;
      isHeld = false;
      const [next] = this.#waiting;
      if (!next) this.#free++;
      else if (this.#waiting.delete(next)) next();
    };
  }
}
