import { showValue } from '#core';
import type { CacheKeyPattern } from '../drivers/cache-store.js';
import { CacheUsageError } from '../errors.js';

const MAX_WILDCARDS = 8;
const SURROGATE_OR_ESCAPE = /[\ud800-\udfff\ufffd]/;

/**
 * Names things in the store. After `shop:cache/` come `#key`, `!tag` and `namespace/`; since
 * no name may hold those signs, no key of one cache or namespace can pose as that of another.
 */
export class KeySpace {
  readonly #entries: string;

  private constructor(
    readonly path: string,
    private readonly root: string,
    /** Tags that stand for this space and those around it, to clear a store that cannot list. */
    readonly markers: readonly string[],
  ) {
    this.#entries = `${path}#`;
  }

  static of(prefix: string, cacheName: string | undefined): KeySpace {
    const name = cacheName === undefined ? '' : `.${escapeName(cacheName)}`;
    const path = `${escapeName(prefix)}${prefix.endsWith(':') ? '' : ':'}cache${name}/`;
    return new KeySpace(path, path, [`${path}~`]);
  }

  child(name: string): KeySpace {
    return this.#descend(escapeName(checked(name, 'a namespace')));
  }

  /** A namespace of the library's own, which `child` cannot reach. */
  reserved(name: 'methods' | 'pages' | 'queries'): KeySpace {
    return this.#descend(`~${name}`);
  }

  key(key: string): string {
    return this.#entries + checked(key, 'a key');
  }

  tags(tags: readonly string[]): string[] {
    return [...new Set(listOf(tags, 'tags'))].map((tag) => `${this.root}!${checked(tag, 'a tag')}`);
  }

  /** `*` alone covers the namespaces inside this one too. */
  pattern(pattern: string): CacheKeyPattern {
    if (pattern === '*') return keyPattern([this.path, '']);
    const [first = '', ...rest] = checked(pattern, 'a pattern').split('*');
    if (rest.length > MAX_WILDCARDS) {
      throw new CacheUsageError(`a pattern may have at most ${MAX_WILDCARDS} wildcards.`);
    }
    return keyPattern([this.#entries + first, ...rest]);
  }

  #descend(segment: string): KeySpace {
    const path = `${this.path}${segment}/`;
    return new KeySpace(path, this.root, [...this.markers, `${path}~`]);
  }
}

/** Refuses a single text, which would otherwise be read letter by letter. */
export function listOf<T>(items: Iterable<T>, what: string): T[] {
  const given: unknown = items;
  if (typeof given === 'object' && given !== null && Symbol.iterator in given) return [...items];
  throw new CacheUsageError(`${what} must be a list, but got ${showValue(given)}.`);
}

function checked(text: unknown, what: string): string {
  if (typeof text !== 'string' || text === '') {
    throw new CacheUsageError(`${what} must be text and not empty, but got ${showValue(text)}.`);
  }
  if (!SURROGATE_OR_ESCAPE.test(text)) return text;
  // UTF-8 turns every lone surrogate into U+FFFD, which would merge distinct keys.
  return text.replace(/[\ud800-\udfff\ufffd]/gu, (sign) => `\ufffd${hex(sign)}`);
}

function escapeName(name: string): string {
  return name.replace(/[%/#!~]/g, (sign) => `%${hex(sign)}`);
}

function hex(sign: string): string {
  return sign.charCodeAt(0).toString(16);
}

function keyPattern(parts: readonly string[]): CacheKeyPattern {
  const [first = '', ...middle] = parts;
  const last = middle.pop();
  const matches = (key: string): boolean => {
    if (last === undefined) return key === first;
    if (!key.startsWith(first)) return false;
    let from = first.length;
    for (const part of middle) {
      const found = key.indexOf(part, from);
      if (found === -1) return false;
      from = found + part.length;
    }
    return key.length - last.length >= from && key.endsWith(last);
  };
  return { parts, matches };
}
