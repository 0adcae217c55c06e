import type { PasskeyStore, StoredPasskey } from './passkey-store.js';

/** None is evicted, since that would turn a second factor off. */
export class MemoryPasskeys implements PasskeyStore {
  readonly #passkeys = new Map<string, StoredPasskey>();

  find(key: string): Promise<StoredPasskey | undefined> {
    return Promise.resolve(this.#passkeys.get(key));
  }

  add(passkey: StoredPasskey): Promise<boolean> {
    const isNew = !this.#passkeys.has(passkey.key);
    if (isNew) this.#passkeys.set(passkey.key, passkey);
    return Promise.resolve(isNew);
  }

  use(key: string, counter: number, now: number): Promise<boolean> {
    const stored = this.#passkeys.get(key);
    const isAhead = stored !== undefined && (counter > stored.counter || stored.counter === 0);
    if (isAhead) this.#passkeys.set(key, { ...stored, counter, lastUsedAt: now });
    return Promise.resolve(isAhead);
  }

  rename(key: string, name: string): Promise<void> {
    return this.#change(key, { name });
  }

  setData(key: string, data: string): Promise<void> {
    return this.#change(key, { data });
  }

  delete(key: string): Promise<boolean> {
    return Promise.resolve(this.#passkeys.delete(key));
  }

  list(userId: string): Promise<StoredPasskey[]> {
    return Promise.resolve([...this.#passkeys.values()].filter((it) => it.userId === userId));
  }

  #change(key: string, change: Partial<StoredPasskey>): Promise<void> {
    const stored = this.#passkeys.get(key);
    if (stored) this.#passkeys.set(key, { ...stored, ...change });
    return Promise.resolve();
  }
}
