import { randomUUID } from 'node:crypto';
import { Injectable } from '@nestjs/common';
import { Runtime } from '#core';
import { AuthSettings } from '../auth.settings.js';
import type { StoreHandle } from '../drivers/feature-store.js';
import { StoreAccess } from '../drivers/store-access.js';
import { undoOnRollback } from '../drivers/undo-on-rollback.js';
import { totpStores } from './drivers/totp-stores.js';
import { TotpConflictError } from './errors.js';
import type { StoredTotp, TotpStore } from './drivers/totp-store.js';

const VERSION = 1;
const MAX_ATTEMPTS = 5;
const PAGE_SIZE = 500;
const BLANK = { secret: undefined, lastStep: 0, pendingSecret: undefined, pendingUntil: undefined };

type Change = Partial<Pick<StoredTotp, keyof typeof BLANK>>;

/** Reads and changes users' TOTP records. Changes follow the unit of work. */
@Injectable()
export class TotpRecords {
  readonly store: StoreHandle<TotpStore>;

  constructor(
    settings: AuthSettings,
    access: StoreAccess,
    private readonly runtime: Runtime,
  ) {
    this.store = access.feature(totpStores(settings.totp?.store));
  }

  find(userId: string): Promise<StoredTotp | undefined> {
    return this.store.use((store) => store.find(userId));
  }

  /** Asks `decide` again if another request was faster. False when it gives no change. */
  async change(
    userId: string,
    decide: (stored: StoredTotp | undefined) => Change | undefined | Promise<Change | undefined>,
  ): Promise<boolean> {
    for (let attempt = 0; attempt < MAX_ATTEMPTS; attempt++) {
      const old = await this.find(userId);
      const change = await decide(old);
      if (!change) return false;
      const next = {
        ...BLANK,
        ...old,
        ...change,
        userId,
        version: VERSION,
        revision: randomUUID(),
      };
      const save = (store: TotpStore) =>
        old ? store.replace(next, old.revision) : store.add(next);
      if (!(await this.store.use(save))) continue;
      // A first record is blanked, not deleted: that too must fail if it has changed since.
      const before = old ?? { ...next, ...BLANK, revision: randomUUID() };
      await undoOnRollback(this.runtime, this.store, (it) => it.replace(before, next.revision));
      return true;
    }
    throw new TotpConflictError();
  }

  /** Gives what was deleted. */
  async delete(userId: string): Promise<StoredTotp | undefined> {
    const old = await this.find(userId);
    if (!old || !(await this.store.use((store) => store.delete(userId)))) return undefined;
    await undoOnRollback(this.runtime, this.store, (store) => store.add(old));
    return old;
  }

  async *userIds(): AsyncGenerator<string> {
    let page: string[] = [];
    do {
      const after = page.at(-1);
      page = await this.store.use((store) => store.listUserIds(after, PAGE_SIZE));
      yield* page;
    } while (page.length > 0);
  }
}
