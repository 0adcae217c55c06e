import { types } from 'node:util';
import { PermanentFailureError, type EventClass } from 'nestjs-rookery/core';
import { isPlainObject } from '#core';
import { InvalidEventError } from '../errors.js';

const FORMAT = 1;
const MAX_DEPTH = 64;

/** JSON, in which `{ $date }` and `{ $bigint }` are tags, and a key's own `$` is doubled. */
export function encodeEvent(event: object): unknown {
  return { version: FORMAT, data: encodeFields(event, event.constructor.name, 0) };
}

/** The constructor is not run, so an event is its public fields. */
export function decodeEvent(type: EventClass<object>, payload: unknown): object {
  if (!isPlainObject(payload) || payload.version !== FORMAT || !isPlainObject(payload.data)) {
    throw new PermanentFailureError(`The stored ${type.name} is not in format ${FORMAT}.`);
  }
  return Object.setPrototypeOf(decode(payload.data), type.prototype as object) as object;
}

function encodeFields(fields: object, path: string, depth: number): object {
  const entries = Object.entries(fields)
    .filter(([, value]) => value !== undefined)
    .map(([key, value]) => [
      key.replace(/^\$/, '$$$$'),
      encode(value, `${path}.${key}`, depth + 1),
    ]);
  return Object.fromEntries(entries) as object;
}

function encode(value: unknown, path: string, depth: number): unknown {
  if (depth > MAX_DEPTH) {
    throw refuse(path.slice(0, 100), `is circular, or over ${MAX_DEPTH} levels deep`);
  }
  if (value === null || typeof value === 'string' || typeof value === 'boolean') return value;
  if (Number.isFinite(value)) return value;
  if (typeof value === 'bigint') return { $bigint: String(value) };
  if (types.isDate(value) && !Number.isNaN(value.getTime())) return { $date: value.toISOString() };
  if (Array.isArray(value)) {
    return Array.from(value, (item, index) => encode(item, `${path}[${index}]`, depth + 1));
  }
  if (isPlainObject(value)) return encodeFields(value, path, depth);
  throw refuse(path, `is ${describe(value)}, which would not come back as it is`);
}

function describe(value: unknown): string {
  if (typeof value === 'number') return String(value);
  return typeof value === 'object' && value ? value.constructor.name : typeof value;
}

function refuse(path: string, problem: string): InvalidEventError {
  return new InvalidEventError(
    `${path} ${problem}. An event may hold text, numbers, booleans, null, dates, bigints, ` +
      'lists and plain objects.',
  );
}

function decode(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(decode);
  if (!isPlainObject(value)) return value;
  if (typeof value.$date === 'string') return new Date(value.$date);
  if (typeof value.$bigint === 'string') return BigInt(value.$bigint);
  return Object.fromEntries(
    Object.entries(value).map(([key, item]) => [key.replace(/^\$/, ''), decode(item)]),
  );
}
