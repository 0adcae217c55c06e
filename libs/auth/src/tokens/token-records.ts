import { Injectable } from '@nestjs/common';
import { Secret } from 'nestjs-rookery/core';
import { Runtime } from '#core';
import { StoreAccess } from '../drivers/store-access.js';
import type { StoredToken } from '../drivers/stores.js';
import { AuthUsageError } from '../errors.js';
import { createOpaqueToken, digest, isOpaqueToken } from '../opaque-token.js';
import { toJson } from '../session/session-fields.js';
import { userIdOf } from '../users/users.js';

const VERSION = 1;
const MAX_DATA_BYTES = 8192;

export const LIFETIME_RANGE = { max: '36500d' } as const;

export interface NewToken {
  userId: string;
  purpose: string;
  data: object;
  lifetimeMs: number | undefined;
  /** Put before the random part. */
  prefix?: string;
  /** In place of the usual random part. It must be as hard to guess. */
  random?: string;
}

/** The rules for stored tokens of either kind. Adding and deleting follow the unit of work. */
@Injectable()
export class TokenRecords {
  constructor(
    private readonly stores: StoreAccess,
    private readonly runtime: Runtime,
  ) {}

  async create(given: NewToken): Promise<{ secret: Secret; token: StoredToken }> {
    const { purpose, lifetimeMs, prefix = '', random = createOpaqueToken() } = given;
    const data = toJson(given.data, "The token's data");
    if (Buffer.byteLength(data) > MAX_DATA_BYTES) {
      throw new AuthUsageError(
        `A token can hold ${MAX_DATA_BYTES} bytes. Store the rest elsewhere.`,
      );
    }
    const now = this.runtime.clock.now();
    const token = {
      key: digest(random),
      version: VERSION,
      userId: userIdOf(given.userId),
      purpose,
      data,
      createdAt: now,
      expiresAt: lifetimeMs === undefined ? undefined : now + lifetimeMs,
      lastUsedAt: undefined,
    };
    await this.#add(token);
    await this.#undoOnRollback(() => this.#delete(token));
    return { secret: new Secret(prefix + random), token };
  }

  /** `given` comes from a request, so it may be anything. */
  async findBySecret(purpose: string, given: unknown, prefix = '') {
    const text: unknown = given instanceof Secret ? given.reveal() : given;
    const random = typeof text === 'string' && text.startsWith(prefix) && text.slice(prefix.length);
    return isOpaqueToken(random) ? this.find(purpose, digest(random)) : undefined;
  }

  async find(purpose: string, key: string): Promise<StoredToken | undefined> {
    const token = await this.stores.use('tokens', (store, now) => store.find(key, now));
    return token?.version === VERSION && token.purpose === purpose ? token : undefined;
  }

  list(userId: string, purpose: string): Promise<StoredToken[]> {
    const id = userIdOf(userId);
    return this.stores.use('tokens', (store, now) => store.list(id, purpose, now));
  }

  touch({ key }: StoredToken): Promise<void> {
    return this.stores.use('tokens', (store, now) => store.touch(key, now));
  }

  /** False when somebody else was first. */
  async remove(token: StoredToken): Promise<boolean> {
    const removed = await this.#delete(token);
    if (removed) await this.#undoOnRollback(() => this.#add(token));
    return removed;
  }

  async removeAll(userId: string, purpose: string): Promise<void> {
    for (const token of await this.list(userId, purpose)) {
      await this.remove(token);
    }
  }

  #add(token: StoredToken): Promise<void> {
    return this.stores.use('tokens', (store, now) => store.add(token, now));
  }

  #delete({ key }: StoredToken): Promise<boolean> {
    return this.stores.use('tokens', (store) => store.delete(key));
  }

  async #undoOnRollback(undo: () => Promise<unknown>): Promise<void> {
    const { unit } = this.runtime;
    if (!unit || (await this.stores.open()).tokens.isTransactional) return;
    unit.onUndo((outcome) => (outcome === 'rolled-back' ? undo() : undefined));
  }
}
