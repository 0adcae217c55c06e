import { Injectable } from '@nestjs/common';
import { Clock } from 'nestjs-rookery/core';
import { AuthSettings } from '../auth.settings.js';
import { StoreAccess } from '../drivers/store-access.js';
import type { SessionChange, StoredSession } from '../drivers/stores.js';
import { SessionTooLargeError } from '../errors.js';
import { createOpaqueToken, digest } from '../opaque-token.js';
import { AccessWatch } from '../transports/access-watch.js';
import { applyChange, carriedFields, REMEMBERED, REPLACED, sizeOf } from './session-fields.js';

const VERSION = 1;
const MAX_TOUCH_INTERVAL_MS = 60_000;
/** How long a request that began under a renewed id may still be running. */
const REPLACED_FOR_MS = 300_000;

export type SessionContents = Pick<StoredSession, 'userId' | 'data'>;

/** The rules for stored sessions, whichever store has them: ids, expiry and size. */
@Injectable()
export class SessionRecords {
  constructor(
    private readonly settings: AuthSettings,
    private readonly stores: StoreAccess,
    private readonly clock: Clock,
    private readonly watch: AccessWatch,
  ) {}

  find(key: string): Promise<StoredSession | undefined> {
    return this.stores
      .use('sessions', (store, now) => store.find(key, now))
      .then((session) => (session?.version === VERSION ? session : undefined));
  }

  /** Whether the idle timeout is worth a write. Moving it on each request would double the calls. */
  needsTouch(session: StoredSession): boolean {
    const interval = Math.min(this.settings.session.idleMs / 10, MAX_TOUCH_INTERVAL_MS);
    return this.clock.now() - session.lastSeenAt >= interval;
  }

  async create({ userId, data }: SessionContents): Promise<{ id: string; session: StoredSession }> {
    const { absoluteMs, rememberMs } = this.settings.session;
    const id = createOpaqueToken();
    const now = this.clock.now();
    const endsAt = now + (data[REMEMBERED] ? rememberMs : absoluteMs);
    const times = { createdAt: now, lastSeenAt: now, expiresAt: this.#expiry({ data, endsAt }) };
    const session = { key: digest(id), version: VERSION, userId, data, endsAt, ...times };
    await this.stores.use('sessions', (store) => store.save(session, now));
    return { id, session };
  }

  /** Applies the visitor's own change and restarts the idle timeout. Undefined if it has ended. */
  async update(session: StoredSession, given: SessionChange): Promise<StoredSession | undefined> {
    const change = { ...given, expiresAt: this.#expiry(session) };
    const changed = applyChange(session, change, this.clock.now());
    if (given.set) this.assertFits(changed.data);
    return (await this.amend(session.key, change)) ? changed : undefined;
  }

  amend(key: string, change: SessionChange): Promise<boolean> {
    return this.stores.use('sessions', (store, now) => store.update(key, change, now));
  }

  /** Ends a session, leaving a note for the requests that are still running under its id. */
  async retire(old: StoredSession, by: 'login' | 'logout'): Promise<void> {
    const { key } = old;
    // Kept for a login form that is sent twice, whose second answer is the one the browser keeps.
    const isGuestLogin = by === 'login' && old.userId === undefined;
    const data = isGuestLogin ? { ...carriedFields(old), [REPLACED]: 'guest' } : { [REPLACED]: by };
    await this.stores.use('sessions', (store, now) => {
      const endsAt = now + REPLACED_FOR_MS;
      const times = { createdAt: now, lastSeenAt: now, expiresAt: endsAt, endsAt };
      return store.save({ key, version: VERSION, userId: undefined, data, ...times }, now);
    });
    await this.watch.recheck(old.userId);
  }

  delete(key: string): Promise<void> {
    return this.stores.use('sessions', (store) => store.delete(key));
  }

  list(userId: string): Promise<StoredSession[]> {
    return this.stores.use('sessions', (store, now) => store.list(userId, now));
  }

  assertFits(data: StoredSession['data']): void {
    const { maxBytes } = this.settings.session;
    if (sizeOf(data) > maxBytes) throw new SessionTooLargeError(maxBytes);
  }

  #expiry({ data, endsAt }: Pick<StoredSession, 'data' | 'endsAt'>): number {
    if (data[REMEMBERED]) return endsAt;
    return Math.min(endsAt, this.clock.now() + this.settings.session.idleMs);
  }
}
