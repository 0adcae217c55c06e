import type { CacheKeyPattern } from '../drivers/cache-store.js';

/** What a deletion or an invalidation takes away, by the store's keys. */
export class Removal {
  readonly keys: Set<string>;
  readonly tags: Set<string>;
  readonly patterns: CacheKeyPattern[];

  constructor(of: { keys?: string[]; tags?: string[]; patterns?: CacheKeyPattern[] } = {}) {
    this.keys = new Set(of.keys);
    this.tags = new Set(of.tags);
    this.patterns = of.patterns ?? [];
  }

  add(other: Removal): void {
    for (const key of other.keys) this.keys.add(key);
    for (const tag of other.tags) this.tags.add(tag);
    this.patterns.push(...other.patterns);
  }

  covers(key: string, tags: readonly string[]): boolean {
    return (
      this.keys.has(key) ||
      tags.some((tag) => this.tags.has(tag)) ||
      this.patterns.some((pattern) => pattern.matches(key))
    );
  }

  /** Takes what it covers out of `items`, and gives their keys. */
  sweep(items: Map<string, { readonly policy: { readonly tags: readonly string[] } }>): string[] {
    const byKeyAlone = this.tags.size === 0 && this.patterns.length === 0;
    const keys = byKeyAlone
      ? [...this.keys]
      : [...items].filter(([key, item]) => this.covers(key, item.policy.tags)).map(([key]) => key);
    return keys.filter((key) => items.delete(key));
  }
}
