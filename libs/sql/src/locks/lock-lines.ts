/** Lets callers of one process have each name in turn, in the order in which they came. */
export class LockLines {
  /** A name is here while somebody has it, with those who wait for it. */
  readonly #lines = new Map<string, Set<() => void>>();

  /** Resolves to whether the caller has the name. False if `patience` aborts first. */
  take(name: string, patience: AbortSignal): Promise<boolean> {
    const line = this.#lines.get(name);
    if (!line) this.#lines.set(name, new Set());
    if (!line || patience.aborted) return Promise.resolve(!line);
    return new Promise((resolve) => {
      const admit = (): void => {
        patience.removeEventListener('abort', leave);
        resolve(true);
      };
      const leave = (): void => {
        line.delete(admit);
        resolve(false);
      };
      line.add(admit);
      patience.addEventListener('abort', leave, { once: true });
    });
  }

  release(name: string): void {
    const line = this.#lines.get(name);
    const [next] = line ?? [];
    if (!next) return void this.#lines.delete(name);
    line?.delete(next);
    next();
  }
}
