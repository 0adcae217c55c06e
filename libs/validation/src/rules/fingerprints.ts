import { types } from 'node:util';
import { isPlainObject } from '#core';

/** Below this, objects are told apart by identity, so that the stack cannot overflow. */
const MAX_DEPTH = 300;

/** Numbers values so that equal content gets the same number, reading each object once. */
export class Fingerprints {
  readonly #byValue = new Map<unknown, number>();
  readonly #byContent = new Map<string, number>();
  #next = 0;

  of(value: unknown, depth = 0): number {
    const known = this.#byValue.get(value);
    if (known !== undefined) return known;
    // Set first, so that a cycle ends here.
    const own = this.#next++;
    this.#byValue.set(value, own);
    const isObject = typeof value === 'object' && value !== null;
    const content = isObject && depth < MAX_DEPTH ? this.#content(value, depth + 1) : undefined;
    if (content === undefined) return own;
    const shared = this.#byContent.get(content) ?? own;
    this.#byContent.set(content, shared);
    this.#byValue.set(value, shared);
    return shared;
  }

  #content(value: object, depth: number): string | undefined {
    const of = (part: unknown): number => this.of(part, depth);
    const pairs = (entries: Iterable<[unknown, unknown]>): string =>
      Array.from(entries, ([key, item]) => `${of(key)}:${of(item)}`)
        .sort()
        .join();
    if (Array.isArray(value)) return `list ${value.map(of).join()}`;
    if (types.isDate(value)) return `date ${value.getTime()}`;
    if (types.isSet(value)) return `set ${pairs(value.entries())}`;
    if (types.isMap(value)) return `map ${pairs(value)}`;
    const entries = Object.entries(value);
    // An instance that shows nothing keeps its content in #private fields.
    return entries.length > 0 || isPlainObject(value) ? `object ${pairs(entries)}` : undefined;
  }
}
