import type { StoredTotp, TotpStore } from './totp-store.js';

/** One small record for each user. None is evicted, since that would turn a second factor off. */
export class MemoryTotp implements TotpStore {
  readonly #records = new Map<string, StoredTotp>();

  find(userId: string): Promise<StoredTotp | undefined> {
    return Promise.resolve(this.#records.get(userId));
  }

  add(totp: StoredTotp): Promise<boolean> {
    return this.replace(totp, undefined);
  }

  replace(totp: StoredTotp, revision: string | undefined): Promise<boolean> {
    const isCurrent = this.#records.get(totp.userId)?.revision === revision;
    if (isCurrent) this.#records.set(totp.userId, totp);
    return Promise.resolve(isCurrent);
  }

  delete(userId: string): Promise<boolean> {
    return Promise.resolve(this.#records.delete(userId));
  }

  listUserIds(after: string | undefined, limit: number): Promise<string[]> {
    const later = [...this.#records.keys()].filter((id) => id > (after ?? ''));
    return Promise.resolve(later.sort().slice(0, limit));
  }
}
