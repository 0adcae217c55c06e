import type { Clock } from 'nestjs-rookery/core';
import type { Serializer, Snapshot } from '../values/serializer.js';
import { lifetime, storeTtl, type CachePolicy } from './cache-policy.js';
import type { LocalStore } from './local-store.js';
import { RecordParser } from './record-parser.js';
import {
  formatEntry,
  parseRecord,
  type CacheEntry,
  type Stamp,
  type StoredRecord,
} from './record.js';
import type { Removal } from './removal.js';
import { TagVersions } from './tag-versions.js';

/** What was found under a key. Its entry may be stale; whatever a tag has invalidated is gone. */
export interface Lookup extends StoredRecord {
  readonly text: string | undefined;
  readonly isDamaged?: boolean;
}

/** Reads and writes entries, with their expiry and tags. */
export class CacheEntries {
  readonly tags: TagVersions;
  /** A store with memory of its own keeps the parsed records there. */
  readonly #parser: RecordParser | undefined;

  constructor(
    readonly store: LocalStore,
    private readonly serializer: Serializer,
    private readonly clock: Clock,
  ) {
    this.tags = new TagVersions(store, clock);
    this.#parser = store.peek ? undefined : new RecordParser(serializer);
  }

  /** A fresh entry, if memory alone can show that it is one. */
  peek(key: string): CacheEntry | undefined {
    if (!this.store.peek) return undefined;
    const now = this.clock.now();
    const cell = this.store.peek(key, now);
    const entry = cell && (cell.record ??= parseRecord(cell.text, this.serializer))?.entry;
    if (!entry || entry.expiresAt <= now) return undefined;
    return this.tags.areCurrentLocally(entry.stamps, now) ? entry : undefined;
  }

  /** Undefined when the store fails. The `likelyTags` are fetched in the same round trip. */
  async read(key: string, likelyTags: readonly string[]): Promise<Lookup | undefined> {
    try {
      const texts = await this.store.get([key, ...likelyTags]);
      const text = texts[0];
      if (text === undefined) return { text };
      const record = this.#parser
        ? this.#parser.parse(key, text)
        : parseRecord(text, this.serializer);
      if (!record) return { text, isDamaged: true };

      let { entry, lease } = record;
      if (entry && entry.keepUntil <= this.clock.now()) entry = undefined;
      if (entry?.stamps.length || lease?.stamps.length) {
        const known = new Map(likelyTags.map((tag, index) => [tag, texts[index + 1]]));
        if (entry && !(await this.tags.areCurrent(entry.stamps, known))) entry = undefined;
        if (lease && !(await this.tags.areCurrent(lease.stamps, known))) lease = undefined;
      }
      return { text, entry, lease };
    } catch {
      // The store's guard has reported it.
      return undefined;
    }
  }

  async write(key: string, value: Snapshot, policy: CachePolicy): Promise<void> {
    const ms = lifetime(policy);
    const stamps = policy.tags.length > 0 ? await this.tags.stamp(policy.tags, ms) : [];
    await this.store.set(key, this.format(value, policy, stamps), storeTtl(ms));
  }

  format(value: Snapshot, policy: CachePolicy, stamps: readonly Stamp[]): string {
    const now = this.clock.now();
    const [expiresAt, keepUntil] = [now + policy.ttl, now + lifetime(policy)];
    return formatEntry({ value, expiresAt, keepUntil, stamps });
  }

  async remove({ keys, tags, patterns }: Removal): Promise<void> {
    if (keys.size + tags.size > 0) await this.store.delete([...tags, ...keys]);
    for (const pattern of patterns) {
      for await (const batch of this.store.keys?.(pattern) ?? []) {
        if (batch.length > 0) await this.store.delete(batch);
      }
    }
  }
}
