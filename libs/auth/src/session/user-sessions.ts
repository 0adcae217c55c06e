import { Injectable } from '@nestjs/common';
import type { StoredSession } from '../drivers/stores.js';
import { isOpaqueToken } from '../opaque-token.js';
import { endEach } from '../sign-in/end-each.js';
import { Visits } from '../sign-in/visits.js';
import { AccessWatch } from '../transports/access-watch.js';
import { userIdOf, Users } from '../users/users.js';
import { CLIENT_ADDRESS, fitsPassword, REMEMBERED, USER_AGENT } from './session-fields.js';
import { SessionRecords } from './session-records.js';

export interface SessionInfo {
  /** For `SessionService.end`. It cannot be used as a cookie. */
  id: string;
  /** Whether it is the session of the running request. */
  isCurrent: boolean;
  remembered: boolean;
  /** The client's address at login. */
  address: string | undefined;
  /** The client's User-Agent at login. */
  userAgent: string | undefined;
  createdAt: Date;
  /** Up to a minute behind. */
  lastSeenAt: Date;
  expiresAt: Date;
}

/** Lists and ends the sessions of one user. */
@Injectable()
export class UserSessions {
  constructor(
    private readonly records: SessionRecords,
    private readonly visits: Visits,
    private readonly users: Users,
    private readonly watch: AccessWatch,
  ) {}

  async list(userId: string): Promise<SessionInfo[]> {
    const visit = this.visits.current();
    const user = await (visit?.findUser(userIdOf(userId)) ?? this.users.byId(userIdOf(userId)));
    if (!user) return [];
    const currentKey = await this.#currentKey();
    return (await this.records.list(userId))
      .filter((session) => fitsPassword(session, user))
      .sort((a, b) => b.lastSeenAt - a.lastSeenAt)
      .map((session) => describe(session, currentKey));
  }

  async end(userId: string, key: string): Promise<boolean> {
    const session = isOpaqueToken(key) ? await this.records.find(key) : undefined;
    if (session?.userId !== userIdOf(userId)) return false;
    await this.#end(key, await this.#currentKey());
    await this.watch.recheck(userId);
    return true;
  }

  async endAll(userId: string, exceptCurrent: boolean): Promise<void> {
    const currentKey = await this.#currentKey();
    await endEach(
      () => this.records.list(userIdOf(userId)),
      ({ key }) => this.#end(key, currentKey),
      exceptCurrent ? currentKey : undefined,
    );
    await this.watch.recheck(userId);
  }

  async #end(key: string, currentKey: string | undefined): Promise<void> {
    await (key === currentKey ? this.visits.current()?.signOut() : this.records.delete(key));
  }

  async #currentKey(): Promise<string | undefined> {
    return (await this.visits.current()?.session.read())?.key;
  }
}

function describe(session: StoredSession, currentKey: string | undefined): SessionInfo {
  return {
    id: session.key,
    isCurrent: session.key === currentKey,
    remembered: session.data[REMEMBERED] !== undefined,
    address: session.data[CLIENT_ADDRESS],
    userAgent: session.data[USER_AGENT],
    createdAt: new Date(session.createdAt),
    lastSeenAt: new Date(session.lastSeenAt),
    expiresAt: new Date(session.expiresAt),
  };
}
