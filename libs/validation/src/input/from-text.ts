import { parseIsoDate } from './iso-date.js';
import type { ValueType } from './value-type.js';

const NUMBER = /^[+-]?(?:\d{1,30}(?:\.\d{1,30})?|\.\d{1,30})(?:e[+-]?\d{1,3})?$/i;
const BOOLEANS = new Map([
  ['true', true],
  ['1', true],
  ['on', true],
  ['false', false],
  ['0', false],
  ['off', false],
]);

/**
 * Reads a value of a query, a path or a form, where everything is text. An empty input box counts
 * as absent unless text is wanted. What cannot be read comes back as it is, to fail its type check.
 */
export function fromText(value: unknown, type: ValueType | undefined): unknown {
  if (typeof value !== 'string' || type === undefined || type === 'string') return value;
  if (value === '') return undefined;
  if (type === 'number') return readNumber(value.trim()) ?? value;
  if (type === 'boolean') return BOOLEANS.get(value.toLowerCase()) ?? value;
  if (type === 'date') return parseIsoDate(value) ?? value;
  return type === 'list' ? [value] : value;
}

// Past 2^53 digits are lost, and an id would become another id.
function readNumber(text: string): number | undefined {
  const number = NUMBER.test(text) ? Number(text) : NaN;
  return Math.abs(number) <= Number.MAX_SAFE_INTEGER ? number : undefined;
}
