import { Injectable, type OnModuleInit } from '@nestjs/common';
import { Runtime } from '#core';
import { AuthSettings } from '../auth.settings.js';
import type { StoreHandle } from '../drivers/feature-store.js';
import { StoreAccess } from '../drivers/store-access.js';
import { undoOnRollback } from '../drivers/undo-on-rollback.js';
import { AuthUsageError } from '../errors.js';
import { Announcer } from '../sign-in/announcer.js';
import { Visits } from '../sign-in/visits.js';
import type { User } from '../users/user.js';
import { userIdOf, Users } from '../users/users.js';
import type { IdentityStore, StoredIdentity } from './drivers/identity-store.js';
import { identityStores } from './drivers/identity-stores.js';
import { IdentityTakenError, LastIdentityError } from './errors.js';
import { IdentityLinkedEvent, IdentityUnlinkedEvent } from './events.js';
import { describeIdentity, identityKey, toStoredIdentity } from './linked-identity.js';
import type { LinkedIdentity, OutsideIdentity } from './linked-identity.js';

/** Which outside identities stand for which user. Changes follow the unit of work. */
@Injectable()
export class LinkedIdentities implements OnModuleInit {
  readonly #handle: StoreHandle<IdentityStore> | undefined;

  /** @internal */
  constructor(
    { oidc }: AuthSettings,
    stores: StoreAccess,
    private readonly users: Users,
    private readonly visits: Visits,
    private readonly announcer: Announcer,
    private readonly runtime: Runtime,
  ) {
    this.#handle = oidc && stores.feature(identityStores(oidc.store, runtime.unitOfWork));
  }

  /** @internal */
  async onModuleInit(): Promise<void> {
    await this.#handle?.open();
  }

  /** The link of this identity, if it has one. */
  async find(issuer: string, subject: string): Promise<LinkedIdentity | undefined> {
    const stored = await this.#store.use((store) => store.find(identityKey(issuer, subject)));
    return stored && describeIdentity(stored);
  }

  /** The oldest first. */
  async list(userId: string): Promise<LinkedIdentity[]> {
    const stored = await this.#list(userId);
    return stored.sort((a, b) => a.createdAt - b.createdAt).map(describeIdentity);
  }

  /** Links without asking the provider, such as in an import. Throws `IdentityTakenError`, a 409. */
  async link(user: Pick<User, 'id'>, given: OutsideIdentity): Promise<void> {
    const identity = toStoredIdentity(userIdOf(user.id), given, this.runtime.clock.now());
    const { userId, key, issuer, subject } = identity;
    if (!(await this.#store.use((store) => store.add(identity)))) {
      if ((await this.find(issuer, subject))?.userId === userId) return;
      throw new IdentityTakenError();
    }
    await undoOnRollback(this.runtime, this.#store, (store) => store.delete(userId, key, false));
    const event = new IdentityLinkedEvent(userId, issuer, subject, this.visits.current()?.address);
    await this.#afterCommit(() => this.announcer.announce('identity-linked', event));
  }

  /**
   * False when this user has no identity with that id. Throws `LastIdentityError`, a 409, for the
   * only one of a user without a password, unless `force` is set.
   */
  async unlink(userId: string, id: string, options: { force?: boolean } = {}): Promise<boolean> {
    const isOwn = ({ key }: StoredIdentity): boolean => key === id;
    const identity = (await this.#list(userId)).find(isOwn);
    if (!identity) return false;
    const keepLast = !options.force && (await this.users.byId(userId))?.passwordHash === null;
    if (await this.#remove(identity, keepLast)) return true;
    if (keepLast && (await this.#list(userId)).some(isOwn)) throw new LastIdentityError();
    return false;
  }

  /** Removes all of a user's links, such as when the user is deleted. */
  async unlinkAll(userId: string): Promise<void> {
    for (const identity of await this.#list(userId)) await this.#remove(identity, false);
  }

  #list(userId: string): Promise<StoredIdentity[]> {
    const id = userIdOf(userId);
    return this.#store.use((store) => store.list(id));
  }

  async #remove(identity: StoredIdentity, keepLast: boolean): Promise<boolean> {
    const { userId, key, issuer, subject } = identity;
    if (!(await this.#store.use((store) => store.delete(userId, key, keepLast)))) return false;
    await undoOnRollback(this.runtime, this.#store, (store) => store.add(identity));
    const event = new IdentityUnlinkedEvent(
      userId,
      issuer,
      subject,
      this.visits.current()?.address,
    );
    await this.#afterCommit(() => this.announcer.announce('identity-unlinked', event));
    return true;
  }

  #afterCommit(hook: () => Promise<void>): Promise<void> {
    const { unitOfWork } = this.runtime;
    return unitOfWork.run(() => unitOfWork.afterCommit(hook));
  }

  get #store(): StoreHandle<IdentityStore> {
    if (this.#handle) return this.#handle;
    throw new AuthUsageError("Outside logins are off. Set AuthModule's option 'oidc'.");
  }
}
