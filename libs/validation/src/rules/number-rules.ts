import { violation } from '../issues/violation.js';
import { readBounds, type Bounds } from './bounds.js';
import { defineRule, type BuiltInRule } from './rule.js';

type NumberRule = BuiltInRule<number | bigint>;

/** A whole number that has lost no digits. */
export function integer(): NumberRule {
  return defineRule({
    expects: 'number',
    jsonSchema: { type: 'integer' },
    check: (value) =>
      Number.isSafeInteger(value) || typeof value === 'bigint' ? undefined : violation('integer'),
  });
}

/** A number above zero. */
export function positive(): NumberRule {
  return defineRule({
    expects: 'number',
    jsonSchema: { exclusiveMinimum: 0 },
    check: (value) => (value > 0 ? undefined : violation('positive')),
  });
}

/** A number from `min` to `max`. */
export function range(bounds: Bounds): NumberRule {
  const { min, max } = readBounds('range', bounds);
  return defineRule({
    expects: 'number',
    jsonSchema: { minimum: bounds.min, maximum: bounds.max },
    check: (value) => {
      if (value < min) return violation('too_small', { min });
      return value > max ? violation('too_large', { max }) : undefined;
    },
  });
}
