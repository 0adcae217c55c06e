import { types } from 'node:util';
import { formatPath, isPlainObject } from '#core';
import { UncacheableValueError } from '../errors.js';
import type { CacheCodec } from './cache-codec.js';

const MAX_DEPTH = 200;

/** Turns one value into JSON, in which `{ $: type, v: content }` stands for what JSON lacks. */
export class ValueEncoder {
  readonly #path: PropertyKey[];
  readonly #ancestors: object[] = [];
  #isTyped = false;

  /** `name` and `fix` word the refusal of an unknown class. */
  constructor(
    private readonly codecs: readonly CacheCodec[],
    name = 'value',
    private readonly fix = "Convert it to plain data, or list a codec under 'codecs'.",
  ) {
    this.#path = [name];
  }

  /** The first letter tells the reader whether there are types to restore. */
  encode(value: unknown): string {
    const json = JSON.stringify(this.#node(value));
    return (this.#isTyped ? 't' : 'j') + json;
  }

  #node(value: unknown): unknown {
    switch (typeof value) {
      case 'string':
      case 'boolean':
        return value;
      case 'number':
        if (Object.is(value, -0)) return this.#typed('number', '-0');
        return Number.isFinite(value) ? value : this.#typed('number', String(value));
      case 'bigint':
        return this.#typed('bigint', String(value));
      case 'undefined':
        return this.#typed('undefined', 0);
      case 'object':
        return value === null ? null : this.#nested(value);
      default:
        return this.#refuse(`a ${typeof value}`, 'Leave it out.');
    }
  }

  #nested(value: object): unknown {
    if (this.#ancestors.includes(value)) this.#refuse('a circular reference', 'Leave it out.');
    if (this.#ancestors.push(value) > MAX_DEPTH) {
      // The start of the path is enough to find it.
      this.#path.splice(4);
      this.#refuse(`nested more than ${MAX_DEPTH} levels deep`, 'Flatten it.');
    }
    const node = isPlainObject(value) ? this.#plain(value) : this.#instance(value);
    this.#ancestors.pop();
    return node;
  }

  #plain(value: Record<string, unknown>): unknown {
    const keys = Object.keys(value);
    if (Object.hasOwn(value, '$') || Object.hasOwn(value, '__proto__')) {
      const pairs = keys.map((key) => [key, this.#child(key, value[key])]);
      return this.#typed('Object', pairs);
    }
    const node: Record<string, unknown> = {};
    for (const key of keys) node[key] = this.#child(key, value[key]);
    return node;
  }

  #instance(value: object): unknown {
    const prototype = Object.getPrototypeOf(value) as { constructor?: { name?: string } };
    const codec = this.codecs.find(({ type }) => type.prototype === prototype);
    if (codec) return this.#typed(`@${codec.name}`, this.#node(codec.encode(value)));

    // By name as well as by kind: a subclass would come back as its parent.
    const name = prototype.constructor?.name;
    if (name === 'Array' && Array.isArray(value)) return this.#list(value);
    if (name === 'Date' && types.isDate(value)) return this.#typed(name, String(value.getTime()));
    if ((name === 'Map' && types.isMap(value)) || (name === 'Set' && types.isSet(value))) {
      return this.#typed(name, this.#list(value));
    }
    if ((name === 'Buffer' || name === 'Uint8Array') && types.isUint8Array(value)) {
      return this.#typed(name, Buffer.from(value).toString('base64'));
    }
    if (name === 'ArrayBuffer' && types.isArrayBuffer(value)) {
      return this.#typed(name, Buffer.from(value).toString('base64'));
    }
    return this.#refuse(`an instance of ${name || 'a class without a name'}`, this.fix);
  }

  #list(items: Iterable<unknown>): unknown[] {
    return Array.from(items, (item, index) => this.#child(index, item));
  }

  #child(key: PropertyKey, value: unknown): unknown {
    this.#path.push(key);
    const node = this.#node(value);
    this.#path.pop();
    return node;
  }

  #typed(type: string, content: unknown): unknown {
    this.#isTyped = true;
    return { $: type, v: content };
  }

  #refuse(what: string, fix: string): never {
    throw new UncacheableValueError(what, formatPath(this.#path), fix);
  }
}
