import type { Runtime } from '#core';
import type { StoreHandle } from '../../drivers/feature-store.js';
import { createOpaqueToken } from '../../opaque-token.js';
import { endEach } from '../../sign-in/end-each.js';
import type { AccessWatch } from '../../transports/access-watch.js';
import type { RefreshTokenStore, StoredTokenFamily } from '../drivers/refresh-token-store.js';
import type { Grant } from '../grant.js';
import type { RefreshSettings } from '../jwt.settings.js';
import type { LiveFamilies } from './live-families.js';
import { RefreshToken } from './refresh-token.js';

const VERSION = 1;

export interface FamilyContents extends Grant {
  readonly address: string | undefined;
  readonly userAgent: string | undefined;
}

/** A stored family with its data read. */
export interface Family extends Omit<StoredTokenFamily, 'data'> {
  readonly data: FamilyContents & {
    readonly tagKey: string;
    /** The token before the present one, and the salt that leads from it to the present one. */
    readonly previous?: { readonly hash: string; readonly salt: string };
  };
}

/** The rules for stored refresh tokens, whichever store has them: expiry, rotation and reuse. */
export class TokenFamilies {
  /** The keys of the families that a request has ended itself. */
  readonly #endedBy = new WeakMap<object, Set<string>>();

  constructor(
    private readonly settings: RefreshSettings,
    private readonly store: StoreHandle<RefreshTokenStore>,
    private readonly live: LiveFamilies | undefined,
    private readonly watch: AccessWatch,
    private readonly runtime: Runtime,
  ) {}

  /** A new family and its first token. Nothing is stored before `add`. */
  create(userId: string, contents: FamilyContents): { family: Family; token: RefreshToken } {
    const tagKey = createOpaqueToken();
    const token = RefreshToken.first(tagKey);
    const now = this.runtime.clock.now();
    const endsAt = now + this.settings.absoluteMs;
    const family = {
      key: token.familyKey,
      version: VERSION,
      userId,
      tokenHash: token.hash,
      data: { ...contents, tagKey },
      createdAt: now,
      endsAt,
      ...this.#timesOfUse(endsAt),
    };
    return { family, token };
  }

  async add(family: Family): Promise<void> {
    await this.store.use((store, now) => store.add(toStored(family), now));
    this.runtime.unitOfWork.afterRollback(() => this.end(family));
  }

  async find(key: unknown): Promise<Family | undefined> {
    if (!RefreshToken.isFamilyKey(key)) return undefined;
    const stored = await this.store.use((store, now) => store.find(key, now));
    return stored?.version === VERSION ? toFamily(stored) : undefined;
  }

  /** The family that once issued this token, which may be an old one. */
  async findByToken(token: RefreshToken): Promise<Family | undefined> {
    const family = await this.find(token.familyKey);
    return family && token.isTaggedWith(family.data.tagKey) ? family : undefined;
  }

  async list(userId: string): Promise<Family[]> {
    const stored = await this.store.use((store, now) => store.list(userId, now));
    return stored.filter(({ version }) => version === VERSION).map(toFamily);
  }

  /** The token that follows `token`. Undefined if the family has ended meanwhile. */
  async rotate(family: Family, token: RefreshToken): Promise<RefreshToken | 'reused' | undefined> {
    if (family.tokenHash !== token.hash) return this.#repeat(family, token);
    const salt = createOpaqueToken();
    const next = token.successor(salt, family.data.tagKey);
    const rotated = toStored({
      ...family,
      ...this.#timesOfUse(family.endsAt),
      tokenHash: next.hash,
      data: { ...family.data, previous: { hash: token.hash, salt } },
    });
    if (await this.store.use((store, now) => store.replace(rotated, token.hash, now))) return next;
    const newer = await this.find(family.key);
    return newer && this.#repeat(newer, token);
  }

  /** False when somebody else was first. */
  async end({ key, userId }: Pick<Family, 'key' | 'userId'>): Promise<boolean> {
    const ended = await this.store.use((store) => store.delete(key));
    this.live?.forget(key);
    if (!ended) return false;
    this.#endedHere()?.add(key);
    await this.watch.recheck(userId);
    return true;
  }

  /** Whether it is gone, and not by the running request's own doing. */
  async wasEndedElsewhere(key: string): Promise<boolean> {
    return !this.#endedHere()?.has(key) && !(await this.find(key));
  }

  async endAll(userId: string, keptKey: unknown): Promise<void> {
    await endEach(
      () => this.list(userId),
      (family) => this.end(family),
      keptKey,
    );
  }

  #endedHere(): Set<string> | undefined {
    const { http } = this.runtime.context;
    if (!http) return undefined;
    if (!this.#endedBy.has(http)) this.#endedBy.set(http, new Set());
    return this.#endedBy.get(http);
  }

  /** A used token gets the same successor again, while that is unused and only seconds old. */
  #repeat({ data, refreshedAt }: Family, token: RefreshToken): RefreshToken | 'reused' {
    const { graceMs } = this.settings;
    const isInGrace = graceMs > 0 && this.runtime.clock.now() < refreshedAt + graceMs;
    if (!isInGrace || data.previous?.hash !== token.hash) return 'reused';
    return token.successor(data.previous.salt, data.tagKey);
  }

  #timesOfUse(endsAt: number): Pick<Family, 'refreshedAt' | 'expiresAt'> {
    const now = this.runtime.clock.now();
    return { refreshedAt: now, expiresAt: Math.min(endsAt, now + this.settings.idleMs) };
  }
}

function toStored(family: Family): StoredTokenFamily {
  return { ...family, data: JSON.stringify(family.data) };
}

function toFamily(stored: StoredTokenFamily): Family {
  return { ...stored, data: JSON.parse(stored.data) as Family['data'] };
}
