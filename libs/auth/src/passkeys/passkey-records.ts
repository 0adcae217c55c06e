import { Injectable } from '@nestjs/common';
import { Runtime } from '#core';
import { AuthSettings } from '../auth.settings.js';
import type { StoreHandle } from '../drivers/feature-store.js';
import { StoreAccess } from '../drivers/store-access.js';
import { undoOnRollback } from '../drivers/undo-on-rollback.js';
import { digest, isOpaqueToken } from '../opaque-token.js';
import { userIdOf } from '../users/users.js';
import { passkeyStores } from './drivers/passkey-stores.js';
import type { PasskeyStore, StoredPasskey } from './drivers/passkey-store.js';
import { credentialOf, type PasskeyCredential } from './passkey.js';

const VERSION = 1;

/** Reads and changes stored passkeys. Changes follow the unit of work. */
@Injectable()
export class PasskeyRecords {
  readonly store: StoreHandle<PasskeyStore>;

  constructor(
    settings: AuthSettings,
    access: StoreAccess,
    private readonly runtime: Runtime,
  ) {
    this.store = access.feature(passkeyStores(settings.passkeys?.store));
  }

  async findByCredential(id: string): Promise<StoredPasskey | undefined> {
    const found = await this.store.use((store) => store.find(digest(id)));
    return found?.version === VERSION ? found : undefined;
  }

  /** `key` comes from a request, so it may be anything. */
  async findOwn(userId: string, key: unknown): Promise<StoredPasskey | undefined> {
    const found = isOpaqueToken(key) ? await this.store.use((store) => store.find(key)) : undefined;
    return found?.userId === userIdOf(userId) ? found : undefined;
  }

  /** The oldest first. */
  async list(userId: string): Promise<StoredPasskey[]> {
    const id = userIdOf(userId);
    return (await this.store.use((store) => store.list(id))).sort(
      (a, b) => a.createdAt - b.createdAt,
    );
  }

  /** Undefined when the credential is registered already. */
  async add(
    given: Pick<StoredPasskey, 'userId' | 'name' | 'counter'>,
    credential: PasskeyCredential,
  ): Promise<StoredPasskey | undefined> {
    const passkey = {
      ...given,
      key: digest(credential.id),
      version: VERSION,
      data: JSON.stringify(credential),
      createdAt: this.runtime.clock.now(),
      lastUsedAt: undefined,
    };
    if (!(await this.store.use((store) => store.add(passkey)))) return undefined;
    await undoOnRollback(this.runtime, this.store, (store) => store.delete(passkey.key));
    return passkey;
  }

  use({ key }: StoredPasskey, counter: number): Promise<boolean> {
    return this.store.use((store, now) => store.use(key, counter, now));
  }

  async rename({ key, name: old }: StoredPasskey, name: string): Promise<void> {
    await this.store.use((store) => store.rename(key, name));
    await undoOnRollback(this.runtime, this.store, (store) => store.rename(key, old));
  }

  async setSuspended(passkey: StoredPasskey, isSuspended: boolean): Promise<void> {
    const { key, data: old } = passkey;
    const data = JSON.stringify({ ...credentialOf(passkey), isSuspended });
    await this.store.use((store) => store.setData(key, data));
    await undoOnRollback(this.runtime, this.store, (store) => store.setData(key, old));
  }

  async delete(passkey: StoredPasskey): Promise<boolean> {
    if (!(await this.store.use((store) => store.delete(passkey.key)))) return false;
    await undoOnRollback(this.runtime, this.store, (store) => store.add(passkey));
    return true;
  }
}
