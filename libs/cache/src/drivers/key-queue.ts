/** Runs the work on each key one piece at a time, in the order it arrived. */
export class KeyQueue {
  readonly #last = new Map<string, Promise<unknown>>();

  run<T>(key: string, work: () => Promise<T>): Promise<T> {
    const result = (this.#last.get(key) ?? Promise.resolve()).then(work);
    const done = (): void => {
      if (this.#last.get(key) === settled) this.#last.delete(key);
    };
    const settled = result.then(done, done);
    this.#last.set(key, settled);
    return result;
  }

  /** Resolves when the work that has arrived so far is done. */
  async drain(): Promise<void> {
    await Promise.all(this.#last.values());
  }
}
