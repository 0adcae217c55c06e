import type { Clock } from 'nestjs-rookery/core';
import type { Cell, LocalStore } from '../entries/local-store.js';
import type { CacheKeyPattern } from './cache-store.js';
import type { MemoryCells } from './memory-cells.js';

/** The store of one process, gone when that ends. */
export class MemoryStore implements LocalStore {
  readonly description = 'memory';

  constructor(
    private readonly cells: MemoryCells,
    private readonly clock: Clock,
  ) {}

  peek(key: string, now: number): Cell | undefined {
    return this.cells.get(key, now);
  }

  get(keys: readonly string[]): Promise<(string | undefined)[]> {
    const now = this.clock.now();
    return Promise.resolve(keys.map((key) => this.cells.get(key, now)?.text));
  }

  set(key: string, text: string, ttlMs: number | null): Promise<void> {
    this.#put(key, text, ttlMs);
    return Promise.resolve();
  }

  delete(keys: readonly string[]): Promise<void> {
    for (const key of keys) this.cells.delete(key);
    return Promise.resolve();
  }

  swap(
    key: string,
    expected: string | undefined,
    text: string | undefined,
    ttlMs: number | null,
  ): Promise<boolean> {
    const matches = this.cells.get(key, this.clock.now())?.text === expected;
    if (matches) this.#put(key, text, ttlMs);
    return Promise.resolve(matches);
  }

  keys(pattern: CacheKeyPattern): string[][] {
    return [this.cells.keys().filter((key) => pattern.matches(key))];
  }

  #put(key: string, text: string | undefined, ttlMs: number | null): void {
    if (text === undefined) this.cells.delete(key);
    else this.cells.set(key, text, this.clock.now() + (ttlMs ?? Infinity));
  }
}
