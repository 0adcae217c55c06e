import { sizeOf, type Collection } from '../input/value-type.js';
import { violation } from '../issues/violation.js';
import { readBounds, type Bounds } from './bounds.js';
import { Fingerprints } from './fingerprints.js';
import { ruleOptions } from './rule.options.js';
import { defineRule, type BuiltInRule } from './rule.js';

interface CollectionOf<Item> {
  values(): Iterable<Item>;
}

/** An array, Set or Map of `min` to `max` items. */
export function count(bounds: Bounds): BuiltInRule<Collection> {
  const { min, max } = readBounds('count', bounds);
  return defineRule({
    expects: 'list',
    jsonSchema: { minItems: bounds.min, maxItems: bounds.max },
    check: (value) => {
      const size = sizeOf(value);
      if (size < min) return violation('too_few', { min });
      return size > max ? violation('too_many', { max }) : undefined;
    },
  });
}

/** No two items with the same content or, with `by`, the same key. */
export function uniqueItems<Item>(
  options: { by?: (item: Item) => unknown } = {},
): BuiltInRule<CollectionOf<Item>> {
  const by = ruleOptions('uniqueItems', options, ['by']).function('by');
  return defineRule({
    expects: 'list',
    jsonSchema: { uniqueItems: true },
    check: (value) => {
      const fingerprints = new Fingerprints();
      const seen = new Set<number>();
      for (const item of value.values()) {
        const fingerprint = fingerprints.of(by && item != null ? by(item) : item);
        if (seen.has(fingerprint)) return violation('unique_items');
        seen.add(fingerprint);
      }
      return undefined;
    },
  });
}
