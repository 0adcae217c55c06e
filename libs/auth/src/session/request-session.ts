import type { ServerResponse } from 'node:http';
import type { Problems } from 'nestjs-rookery/core';
import type { SessionChange, StoredSession } from '../drivers/stores.js';
import { digest } from '../opaque-token.js';
import type { Recheck } from '../sign-in/recheck.js';
import { PendingWrites } from './pending-writes.js';
import type { SessionCookie } from './session-cookie.js';
import { REPLACED } from './session-fields.js';
import type { SessionContents, SessionRecords } from './session-records.js';

/** For a request that was sent before the new cookie reached the browser, and for clock skew. */
const RENEWAL_GRACE_MS = 2000;

export interface SessionServices {
  readonly records: SessionRecords;
  readonly cookie: SessionCookie;
  readonly problems: Problems;
}

/** One request's view of its session: read at most once, and written field by field. */
export class RequestSession {
  #session: StoredSession | undefined;
  #loading: Promise<void> | undefined;
  #writes: PendingWrites | undefined;
  /** Another request ended the session. A cookie from this one could undo a newer sign-in. */
  #isOvertaken = false;
  /** The guest's values, if that request was a login. */
  #remains: StoredSession | undefined;

  constructor(
    private readonly services: SessionServices,
    private readonly response: ServerResponse,
    private readonly startedAt: number,
    /** Whether reading restarts the idle timeout. */
    private readonly isActivity: boolean,
  ) {}

  /** The session, once the writes that were begun before have ended. */
  read(): Promise<StoredSession | undefined> {
    const loaded = () => (this.#loading ??= this.#load()).then(() => this.#session);
    return this.#writes ? this.#writes.settled().then(loaded) : loaded();
  }

  /** Starts a session if there is none and the change sets something. */
  write(change: SessionChange): Promise<void> {
    return this.#inTurn(() => this.#apply(change));
  }

  /** A write that could not even be prepared; it fails like any other. */
  refuse(error: Error): Promise<never> {
    return this.#inTurn(() => Promise.reject(error));
  }

  /** Reads a field and removes it. */
  async take(field: string): Promise<string | undefined> {
    if ((await this.read())?.data[field] === undefined) return undefined;
    return this.#inTurn(async () => {
      const text = this.#session?.data[field];
      await this.#apply({ remove: [field] });
      return text;
    });
  }

  /** Kills the present id, and starts a session with what `next` makes of the old one, if any. */
  renew(
    next: (old: StoredSession | undefined) => SessionContents | undefined,
    recheck?: Recheck,
  ): Promise<void> {
    const wasLoaded = this.#loading !== undefined;
    return this.#inTurn(async () => {
      const { records, cookie } = this.services;
      // Read again, to take along what overlapping requests have written since.
      if (wasLoaded && this.#session) await this.#load();
      const old = this.#session;
      const contents = next(old ?? this.#remains);
      // In this order, a failure loses nothing and never leaves a cookie beside a live old id.
      const created = contents && (await records.create(contents));
      if (created) await recheck?.(() => records.delete(created.session.key));
      if (old) await records.retire(old, created ? 'login' : 'logout');
      this.#remains = undefined;
      this.#isOvertaken = false;
      this.#session = created?.session;
      if (created) cookie.write(this.response, created.id, created.session);
      else cookie.clear(this.response);
    });
  }

  #inTurn<T>(write: () => Promise<T>): Promise<T> {
    this.#writes ??= new PendingWrites(this.response, this.services.problems);
    const loading = (this.#loading ??= this.#load());
    loading.catch(() => undefined);
    return this.#writes.add(() => loading.then(write));
  }

  async #load(): Promise<void> {
    const { records, cookie } = this.services;
    const id = cookie.read();
    const found = id === undefined ? undefined : await records.find(digest(id));
    if (found?.data[REPLACED]) {
      this.#isOvertaken = this.startedAt <= found.createdAt + RENEWAL_GRACE_MS;
      this.#remains = this.#isOvertaken && found.data[REPLACED] === 'guest' ? found : undefined;
      this.#session = undefined;
    } else {
      const needsTouch = found && this.isActivity && records.needsTouch(found);
      this.#session = needsTouch ? await records.update(found, {}) : found;
    }
  }

  async #apply(change: SessionChange): Promise<void> {
    const { records, cookie } = this.services;
    if (this.#session) {
      this.#session = await records.update(this.#session, change);
      this.#isOvertaken = !this.#session;
    } else if (change.set && !this.#isOvertaken) {
      records.assertFits(change.set);
      const { id, session } = await records.create({ userId: undefined, data: change.set });
      cookie.write(this.response, id, session);
      this.#session = session;
    }
  }
}
