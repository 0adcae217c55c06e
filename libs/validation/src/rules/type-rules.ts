import { wrongType, type ValueType } from '../input/value-type.js';
import { defineRule, type BuiltInRule } from './rule.js';

/** Any text. */
export function string(): BuiltInRule<string> {
  return ofType('string');
}

/** A finite number, or a bigint. */
export function number(): BuiltInRule<number | bigint> {
  return ofType('number');
}

/** `true` or `false`. */
export function boolean(): BuiltInRule<boolean> {
  return ofType('boolean');
}

/** A valid `Date`. Parsing makes one from ISO 8601 text. */
export function date(): BuiltInRule<Date> {
  return ofType('date');
}

function ofType<Value>(expects: ValueType): BuiltInRule<Value> {
  return defineRule({ expects, check: (value) => wrongType(value, expects) });
}
