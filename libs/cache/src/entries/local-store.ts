import type { CacheStore } from '../drivers/cache-store.js';
import type { StoredRecord } from './record.js';

/** A text in this process's memory, beside which its parsed form is kept. */
export interface Cell {
  readonly text: string;
  record?: StoredRecord;
}

/** A store that may be able to answer from memory, without a promise. */
export interface LocalStore extends CacheStore {
  peek?(key: string, now: number): Cell | undefined;
}
