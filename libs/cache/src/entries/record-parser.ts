import { LRUCache } from 'lru-cache';
import type { Serializer } from '../values/serializer.js';
import { parseRecord, type StoredRecord } from './record.js';

const MAX_RECORDS = 10_000;
const MAX_TOTAL_LENGTH = 4 * 1024 ** 2;

/**
 * Parses what a store returns, unless the key held the very same text last time. The store is
 * still asked on every read; since values are frozen, only the parsing need not be repeated.
 */
export class RecordParser {
  readonly #recent = new LRUCache<string, { text: string; record: StoredRecord }>({
    max: MAX_RECORDS,
    maxSize: MAX_TOTAL_LENGTH,
  });

  constructor(private readonly serializer: Serializer) {}

  parse(key: string, text: string): StoredRecord | undefined {
    const last = this.#recent.get(key);
    if (last?.text === text) return last.record;
    const record = parseRecord(text, this.serializer);
    if (record) this.#recent.set(key, { text, record }, { size: key.length + text.length });
    return record;
  }
}
