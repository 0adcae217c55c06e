import { isIPv6 } from 'node:net';

export type Item = Collection | { readonly text: string; readonly isQuoted: boolean };

/** `[a,b]` is a list and `[a=>1,b=>2]` is a map. Their items are still text. */
export type Collection = Item[] | Map<string, Item>;

const MAX_COLLECTION_DEPTH = 32;

/** Undefined for text that is no collection, or that would lose something by being read as one. */
export function parseCollection(text: string): Collection | undefined {
  if (!text.startsWith('[') || !text.endsWith(']') || isIPv6(text.slice(1, -1))) return undefined;
  const reader = new CollectionReader(text);
  const collection = reader.collection(1);
  return reader.isDone ? collection : undefined;
}

export function isCollection(item: Item): item is Collection {
  return !('text' in item);
}

/** An item as plain arrays and objects, with `cast` applied to each unquoted text. */
export function castItem(item: Item, cast: (text: string) => unknown): unknown {
  if (!isCollection(item)) return item.isQuoted ? item.text : cast(item.text);
  if (Array.isArray(item)) return item.map((child) => castItem(child, cast));
  return Object.fromEntries([...item].map(([key, child]) => [key, castItem(child, cast)]));
}

class CollectionReader {
  #at = 0;

  constructor(private readonly text: string) {}

  get isDone(): boolean {
    return this.#at === this.text.length;
  }

  collection(depth: number): Collection | undefined {
    if (depth > MAX_COLLECTION_DEPTH || !this.#take('[')) return undefined;
    const list: Item[] = [];
    const map = new Map<string, Item>();
    if (this.#take(']')) return list;
    do {
      const item = this.#item(depth);
      if (!item) return undefined;
      if (this.#take('=>')) {
        const value = this.#item(depth);
        if (!value || isCollection(item) || map.has(item.text)) return undefined;
        map.set(item.text, value);
      } else {
        list.push(item);
      }
    } while (this.#take(','));
    if (!this.#take(']') || (list.length > 0 && map.size > 0)) return undefined;
    return map.size > 0 ? map : list;
  }

  #item(depth: number): Item | undefined {
    this.#match(/\s*/y);
    if (this.text[this.#at] === '[') return this.collection(depth + 1);
    // With a backslash before the closing quote it is unclear where the text ends.
    const quoted = this.#match(/(?:"[^"]*"|'[^']*')(?<!\\.)/y);
    if (quoted) return { text: quoted.slice(1, -1), isQuoted: true };
    // Not a quote that stays open, and not a JSON object, whose commas would split it.
    const text = this.#match(/(?!["'{]).*?(?=[,[\]]|=>)/sy)?.trim();
    return text ? { text, isQuoted: false } : undefined;
  }

  #take(token: string): boolean {
    this.#match(/\s*/y);
    const found = this.text.startsWith(token, this.#at);
    if (found) this.#at += token.length;
    return found;
  }

  #match(pattern: RegExp): string | undefined {
    pattern.lastIndex = this.#at;
    const found = pattern.exec(this.text)?.[0];
    this.#at += found?.length ?? 0;
    return found;
  }
}
