import { types } from 'node:util';
import { Secret } from 'nestjs-rookery/core';
import type { Refuse } from './request.options.js';

const MAX_DEPTH = 16;

export type FormField = [name: string, value: string | Blob];

/** Lists fields by name: a list repeats its name, an object gives `name[key]`, null is skipped. */
export function flattenFields(fields: unknown, refuse: Refuse, withFiles = false): FormField[] {
  const flat: FormField[] = [];
  const add = (name: string, value: unknown, depth: number): void => {
    if (value === undefined || value === null) return;
    const single = singleValue(value);
    if (single !== undefined) {
      if (typeof single !== 'string' && !withFiles) refuse(`'${name}' is a file. Use 'multipart'.`);
      flat.push([name, single]);
    } else if (depth === MAX_DEPTH) {
      refuse(`'${name}' is nested more than ${MAX_DEPTH} levels deep, or holds itself.`);
    } else if (Array.isArray(value)) {
      // Without an index, nothing would tell which object a key belongs to.
      const indexed = value.some((item) => Array.isArray(item) || isRecord(item));
      value.forEach((item, index) => add(indexed ? `${name}[${index}]` : name, item, depth + 1));
    } else if (isRecord(value)) {
      for (const [key, item] of Object.entries(value)) add(`${name}[${key}]`, item, depth + 1);
    } else {
      const kinds = `text, a finite number, a boolean, a valid Date${withFiles ? ', a File' : ''}`;
      refuse(`'${name}' must be ${kinds}, or a list or object of those.`);
    }
  };
  for (const [name, value] of entries(fields, refuse)) add(name, value, 0);
  return flat;
}

/** Percent-encodes text. Half a surrogate pair becomes U+FFFD, as it does in a URL. */
export function encodeComponent(text: string): string {
  return encodeURIComponent(text.replace(/\p{Surrogate}/gu, '\ufffd'));
}

/** `a=1&b=2`, from fields without files. */
export function encodeFields(fields: readonly FormField[]): string {
  return fields
    .map(([name, value]) => `${encodeComponent(name)}=${encodeComponent(value as string)}`)
    .join('&');
}

function entries(fields: unknown, refuse: Refuse): Iterable<[string, unknown]> {
  if (isRecord(fields)) return Object.entries(fields);
  if (fields instanceof URLSearchParams || fields instanceof FormData) return fields;
  return refuse('fields must be an object of names and values, URLSearchParams or FormData.');
}

function singleValue(value: unknown): string | Blob | undefined {
  if (typeof value === 'string') return value;
  if (typeof value === 'number') return Number.isFinite(value) ? String(value) : undefined;
  if (typeof value === 'boolean' || typeof value === 'bigint') return String(value);
  if (value instanceof Secret) return singleValue(value.reveal());
  if (value instanceof URL) return value.href;
  if (value instanceof Blob) return value;
  if (types.isDate(value)) return Number.isNaN(value.getTime()) ? undefined : value.toISOString();
  return types.isUint8Array(value) ? new Blob([value]) : undefined;
}

function isRecord(value: unknown): value is object {
  if (Object.prototype.toString.call(value) !== '[object Object]') return false;
  return !(value instanceof Secret || Symbol.asyncIterator in (value as object));
}
