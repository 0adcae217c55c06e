import type { CacheCodec } from './cache-codec.js';

/** Makes, for each reader, a part of a value that cannot be shared. */
class Maker {
  constructor(readonly make: () => unknown) {}
}

const build = (part: unknown): unknown => (part instanceof Maker ? part.make() : part);
const bytes = (content: unknown): Buffer => Buffer.from(content as string, 'base64');

const PRIMITIVES = new Map<string, (content: unknown) => unknown>([
  ['undefined', () => undefined],
  ['number', Number],
  ['bigint', (content) => BigInt(content as string)],
]);

const BUILT_IN = new Map<string, (content: unknown) => unknown>([
  ['Date', (content) => new Date(Number(content))],
  ['Map', (content) => new Map(content as [unknown, unknown][])],
  ['Set', (content) => new Set(content as unknown[])],
  ['Buffer', bytes],
  ['Uint8Array', (content) => new Uint8Array(bytes(content))],
  ['ArrayBuffer', (content) => new Uint8Array(bytes(content)).buffer],
]);

/**
 * Reads what `ValueEncoder` wrote. What can be frozen is built once and shared by all readers.
 * Freezing does not protect a Date, a Map or bytes, so those and their parents are built anew.
 */
export class ValueDecoder {
  constructor(
    private readonly codecs: readonly CacheCodec[],
    private readonly freeze: boolean,
  ) {}

  /** A function that gives the value. Either may throw when `text` is damaged. */
  decode(text: string): () => unknown {
    if (text[0] !== 'j' && text[0] !== 't') throw new Error('The format is not known.');
    const tree: unknown = JSON.parse(text.slice(1));
    if (text[0] === 'j') {
      if (this.freeze) freezeDeeply(tree);
      return () => tree;
    }
    const root = this.#part(tree);
    return () => build(root);
  }

  #part(node: unknown): unknown {
    if (typeof node !== 'object' || node === null) return node;
    if (Array.isArray(node)) {
      const items = node.map((item) => this.#part(item));
      if (!items.some((item) => item instanceof Maker)) return this.#seal(items);
      return new Maker(() => this.#seal(items.map(build)));
    }
    const fields = node as Record<string, unknown>;
    return '$' in fields ? this.#typed(String(fields.$), fields.v) : this.#object(fields);
  }

  #object(fields: Record<string, unknown>): unknown {
    const keys = Object.keys(fields);
    for (const key of keys) fields[key] = this.#part(fields[key]);
    const fresh = keys.filter((key) => fields[key] instanceof Maker);
    if (fresh.length === 0) return this.#seal(fields);
    return new Maker(() => {
      const copy = { ...fields };
      for (const key of fresh) copy[key] = build(fields[key]);
      return this.#seal(copy);
    });
  }

  #typed(type: string, content: unknown): unknown {
    const primitive = PRIMITIVES.get(type);
    if (primitive) return primitive(content);
    if (type === 'Object') return this.#object(Object.fromEntries(content as [string, unknown][]));

    const builtIn = BUILT_IN.get(type);
    if (builtIn) {
      const part = this.#part(content);
      return new Maker(() => builtIn(build(part)));
    }
    const codec = this.codecs.find(({ name }) => `@${name}` === type);
    if (!codec) throw new Error(`There is no codec for ${type}.`);
    // An instance may keep and change what it is given, so that is neither frozen nor shared.
    const text = `t${JSON.stringify(content)}`;
    const copies = new ValueDecoder(this.codecs, false);
    return new Maker(() => codec.decode(copies.decode(text)()));
  }

  #seal(value: object): object {
    return this.freeze ? Object.freeze(value) : value;
  }
}

function freezeDeeply(value: unknown): void {
  if (typeof value !== 'object' || value === null) return;
  for (const child of Array.isArray(value) ? value : Object.values(value)) freezeDeeply(child);
  Object.freeze(value);
}
