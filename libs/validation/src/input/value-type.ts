import { types } from 'node:util';
import { violation, type Violation } from '../issues/violation.js';

/** The types that a rule can ask for. A `list` is an array, a Set or a Map. */
export type ValueType = 'string' | 'number' | 'boolean' | 'date' | 'list' | 'object';

export type Collection = readonly unknown[] | ReadonlySet<unknown> | ReadonlyMap<unknown, unknown>;

export function hasType(value: unknown, type: ValueType): boolean {
  switch (type) {
    case 'string':
      return typeof value === 'string';
    case 'number':
      return Number.isFinite(value) || typeof value === 'bigint';
    case 'boolean':
      return typeof value === 'boolean';
    case 'date':
      return types.isDate(value) && !Number.isNaN(value.getTime());
    case 'list':
      return isCollection(value);
    case 'object':
      return isRecord(value);
  }
}

export function wrongType(value: unknown, type: ValueType): Violation | undefined {
  return hasType(value, type) ? undefined : violation(type);
}

export function isCollection(value: unknown): value is Collection {
  return Array.isArray(value) || types.isSet(value) || types.isMap(value);
}

/** Whether `value` is an object with fields: not a collection, a date or bytes. */
export function isRecord(value: unknown): value is Record<string, unknown> {
  if (typeof value !== 'object' || value === null || Array.isArray(value)) return false;
  return !(isCollection(value) || types.isDate(value) || ArrayBuffer.isView(value));
}

export function sizeOf(collection: Collection): number {
  return 'size' in collection ? collection.size : collection.length;
}

/** Each item with its step in a path: its key in a Map if that is text or a number, else its position. */
export function entriesOf(collection: Collection): [string | number, unknown][] {
  if (!types.isMap(collection)) return Array.from(collection, (item, index) => [index, item]);
  return Array.from(collection, ([key, item], index) => [
    typeof key === 'string' || typeof key === 'number' ? key : index,
    item,
  ]);
}

/** The type behind a constructor that TypeScript emitted as metadata. */
export function typeOfConstructor(type: unknown): ValueType | undefined {
  return CONSTRUCTORS.get(type);
}

const CONSTRUCTORS = new Map<unknown, ValueType>([
  [String, 'string'],
  [Number, 'number'],
  [Boolean, 'boolean'],
  [Date, 'date'],
  [Array, 'list'],
  [Set, 'list'],
  [Map, 'list'],
]);
