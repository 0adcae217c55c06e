import { LRUCache } from 'lru-cache';
import { applyChange } from '../session/session-fields.js';
import type { Backend } from './backend.js';
import type {
  SessionChange,
  SessionStore,
  StoredSession,
  StoredToken,
  ThrottleCount,
  ThrottleStore,
  TokenStore,
} from './stores.js';

const MAX_STORE_BYTES = 64 * 1024 ** 2;
const ENTRY_OVERHEAD = 200;

/** Stores for one process, which forget everything when it ends. */
export const memoryBackend: Backend = {
  label: 'memory',
  feature: (store) => store.memory(),
  sessions: () => new Sessions(),
  tokens: () => new Tokens(),
  throttle: () => new Throttle(),
};

/** Bounded by size; the entry that was used longest ago goes first. */
export class Entries<Entry extends { readonly expiresAt: number | undefined }> {
  protected readonly entries = new LRUCache<string, Entry>({
    maxSize: MAX_STORE_BYTES,
    sizeCalculation: (entry) => ENTRY_OVERHEAD + JSON.stringify(entry).length,
  });

  find(key: string, now: number): Promise<Entry | undefined> {
    return Promise.resolve(this.live(key, now));
  }

  protected live(key: string, now: number): Entry | undefined {
    const entry = this.entries.get(key);
    return entry && isLive(entry, now) ? entry : undefined;
  }

  protected put(key: string, entry: Entry | undefined): Promise<void> {
    this.entries.set(key, entry);
    return Promise.resolve();
  }

  protected filter(now: number, matches: (entry: Entry) => boolean): Promise<Entry[]> {
    const all = [...this.entries.values()];
    return Promise.resolve(all.filter((entry) => matches(entry) && isLive(entry, now)));
  }
}

class Sessions extends Entries<StoredSession> implements SessionStore {
  save(session: StoredSession): Promise<void> {
    return this.put(session.key, session);
  }

  async update(key: string, change: SessionChange, now: number): Promise<boolean> {
    const session = this.live(key, now);
    if (session) await this.put(key, applyChange(session, change, now));
    return session !== undefined;
  }

  delete(key: string): Promise<void> {
    return this.put(key, undefined);
  }

  list(userId: string, now: number): Promise<StoredSession[]> {
    return this.filter(now, (session) => session.userId === userId);
  }
}

class Tokens extends Entries<StoredToken> implements TokenStore {
  add(token: StoredToken): Promise<void> {
    return this.put(token.key, token);
  }

  touch(key: string, now: number): Promise<void> {
    const token = this.live(key, now);
    return this.put(key, token && { ...token, lastUsedAt: now });
  }

  delete(key: string): Promise<boolean> {
    return Promise.resolve(this.entries.delete(key));
  }

  list(userId: string, purpose: string, now: number): Promise<StoredToken[]> {
    return this.filter(now, (token) => token.userId === userId && token.purpose === purpose);
  }
}

class Throttle extends Entries<ThrottleCount> implements ThrottleStore {
  async increment(key: string, windowMs: number, now: number): Promise<ThrottleCount> {
    const { count, expiresAt } = this.live(key, now) ?? { count: 0, expiresAt: now + windowMs };
    const next = { count: count + 1, expiresAt };
    await this.put(key, next);
    return next;
  }

  decrement(key: string, now: number): Promise<void> {
    const { count, expiresAt } = this.live(key, now) ?? { count: 0, expiresAt: now };
    return this.put(key, count > 1 ? { count: count - 1, expiresAt } : undefined);
  }

  delete(key: string): Promise<void> {
    return this.put(key, undefined);
  }
}

function isLive({ expiresAt = Infinity }: { expiresAt?: number }, now: number): boolean {
  return expiresAt > now;
}
