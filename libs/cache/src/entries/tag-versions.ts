import { randomBytes } from 'node:crypto';
import type { Clock } from 'nestjs-rookery/core';
import { CacheUnavailableError } from '../errors.js';
import { storeTtl } from './cache-policy.js';
import type { LocalStore } from './local-store.js';
import type { Stamp } from './record.js';

const ATTEMPTS = 8;
const TAG_RECORD = /^(t1 [\w-]{12} )(\d+|Infinity)$/;

const newVersion = (): string => `t1 ${randomBytes(9).toString('base64url')} `;

/**
 * A tag is a key that holds a random version, and an entry counts only while its tags have the
 * versions it was made with. Deleting that one key invalidates any number of entries, and a store
 * that evicts it causes misses, never old values.
 */
export class TagVersions {
  constructor(
    private readonly store: LocalStore,
    private readonly clock: Clock,
  ) {}

  /** The current versions of tags, which from now last for at least `ms`. */
  stamp(tags: readonly string[], ms: number): Promise<Stamp[]> {
    return Promise.all(tags.map((tag) => this.#stamp(tag, ms)));
  }

  /** `known` holds the texts of tags that have just been read. */
  async areCurrent(
    stamps: readonly Stamp[],
    known: Map<string, string | undefined>,
  ): Promise<boolean> {
    const unknown = stamps.map(([tag]) => tag).filter((tag) => !known.has(tag));
    const texts = unknown.length > 0 ? await this.store.get(unknown) : [];
    unknown.forEach((tag, index) => known.set(tag, texts[index]));
    return stamps.every(([tag, version]) => known.get(tag)?.startsWith(version));
  }

  /** Whether memory alone shows the stamps to be current. */
  areCurrentLocally(stamps: readonly Stamp[], now: number): boolean {
    for (const [tag, version] of stamps) {
      if (!this.store.peek?.(tag, now)?.text.startsWith(version)) return false;
    }
    return true;
  }

  /** Invalidates a tag. Gives its new stamp, unless somebody else has invalidated it too. */
  async advance([tag, version]: Stamp): Promise<Stamp | undefined> {
    const [text] = await this.store.get([tag]);
    if (text?.startsWith(version)) {
      const next = newVersion();
      if (await this.#put(tag, text, next, Number(text.slice(version.length)))) return [tag, next];
    }
    await this.store.delete([tag]);
    return undefined;
  }

  async #stamp(tag: string, ms: number): Promise<Stamp> {
    const needed = Math.ceil(this.clock.now() + ms);
    for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
      const [text] = await this.store.get([tag]);
      const [valid, version = newVersion(), expiresAt] = TAG_RECORD.exec(text ?? '') ?? [];
      if (Number(expiresAt) >= needed) return [tag, version];
      if (text !== undefined && !valid) await this.store.delete([tag]);
      // For twice as long as needed, so that the next entries need not extend it.
      if (await this.#put(tag, valid, version, needed + ms)) return [tag, version];
    }
    throw new CacheUnavailableError(
      this.store.description,
      'it does not keep the tags it is sent.',
    );
  }

  #put(tag: string, old: string | undefined, version: string, expiresAt: number): Promise<boolean> {
    return this.store.swap(
      tag,
      old,
      `${version}${expiresAt}`,
      storeTtl(expiresAt - this.clock.now()),
    );
  }
}
