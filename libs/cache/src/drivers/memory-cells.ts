import { LRUCache } from 'lru-cache';
import type { Cell } from '../entries/local-store.js';

/** Texts in memory, bounded in number and size. The least recently used go first. */
export class MemoryCells {
  readonly #cells: LRUCache<string, Cell & { readonly expiresAt: number }>;

  constructor({ maxEntries, maxSize }: { maxEntries: number; maxSize: number }) {
    this.#cells = new LRUCache({
      max: maxEntries,
      maxSize,
      sizeCalculation: (cell, key) => cell.text.length + key.length,
    });
  }

  get(key: string, now: number): Cell | undefined {
    const cell = this.#cells.get(key);
    if (!cell || cell.expiresAt > now) return cell;
    this.#cells.delete(key);
    return undefined;
  }

  set(key: string, text: string, expiresAt: number): void {
    this.#cells.set(key, { text, expiresAt, record: undefined });
  }

  delete(key: string): void {
    this.#cells.delete(key);
  }

  keys(): string[] {
    return [...this.#cells.keys()];
  }

  clear(): void {
    this.#cells.clear();
  }
}
