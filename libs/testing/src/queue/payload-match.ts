import { isPlainObject } from '#core';

type Part<T> = T extends readonly (infer Item)[]
  ? readonly Part<Item>[]
  : T extends object
    ? { readonly [Key in keyof T]?: Part<T[Key]> }
    : T;

/** Some of a payload's properties, at any depth, or a function that judges the payload. */
export type PayloadMatch<Payload> = Part<Payload> | ((payload: Payload) => boolean);

export function matchesPayload(payload: unknown, match: unknown): boolean {
  if (typeof match !== 'function') return match === undefined || includes(payload, match);
  return (match as (payload: unknown) => boolean)(payload);
}

function includes(actual: unknown, expected: unknown): boolean {
  if (Array.isArray(expected)) {
    return (
      Array.isArray(actual) &&
      actual.length === expected.length &&
      expected.every((item, index) => includes(actual[index], item))
    );
  }
  if (isPlainObject(expected)) {
    return (
      isPlainObject(actual) &&
      Object.entries(expected).every(([key, value]) => includes(actual[key], value))
    );
  }
  // As JSON, so that a Date matches the text which it was dispatched as.
  return JSON.stringify(actual) === JSON.stringify(expected);
}
