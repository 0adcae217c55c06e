import type { IdentityStore, StoredIdentity } from './identity-store.js';

/** It evicts nothing, since an identity that is forgotten locks its user out. */
export class MemoryIdentities implements IdentityStore {
  readonly #identities = new Map<string, StoredIdentity>();

  find(key: string): Promise<StoredIdentity | undefined> {
    return Promise.resolve(this.#identities.get(key));
  }

  add(identity: StoredIdentity): Promise<boolean> {
    const isFree = !this.#identities.has(identity.key);
    if (isFree) this.#identities.set(identity.key, identity);
    return Promise.resolve(isFree);
  }

  delete(userId: string, key: string, keepLast: boolean): Promise<boolean> {
    const own = this.#of(userId);
    const mayGo = own.some((it) => it.key === key) && !(keepLast && own.length === 1);
    return Promise.resolve(mayGo && this.#identities.delete(key));
  }

  list(userId: string): Promise<StoredIdentity[]> {
    return Promise.resolve(this.#of(userId));
  }

  #of(userId: string): StoredIdentity[] {
    return [...this.#identities.values()].filter((identity) => identity.userId === userId);
  }
}
