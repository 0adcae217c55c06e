import { isPlainObject } from '#core';
import { isCardNumber, isSecretName } from './secret-fields.js';

const MAX_DEPTH = 8;
/** Well under what a session may hold, so that a large form cannot make its redirect fail. */
const MAX_BYTES = 32 * 1024;

/** What of a form is kept for showing it again: no secrets, and the smaller fields first. */
export function keepableInput(input: unknown): Record<string, unknown> {
  if (typeof input !== 'object' || input === null || ArrayBuffer.isView(input)) return {};
  const fields = Object.entries(withoutSecrets({ ...input }, '', 0) as object)
    .map((field) => ({ field, bytes: Buffer.byteLength(JSON.stringify(field)) }))
    .sort((a, b) => a.bytes - b.bytes);
  let left = MAX_BYTES;
  return Object.fromEntries(
    fields.filter(({ bytes }) => (left -= bytes) >= 0).map(({ field }) => field),
  );
}

function withoutSecrets(value: unknown, parent: string, depth: number): unknown {
  if (typeof value === 'bigint') return String(value);
  if ((typeof value === 'string' || typeof value === 'number') && isCardNumber(value))
    return undefined;
  if (typeof value !== 'object' || value === null || value instanceof Date) return value;
  if (depth > MAX_DEPTH) return undefined;
  if (Array.isArray(value)) return value.map((item) => withoutSecrets(item, parent, depth + 1));
  if (!isPlainObject(value)) return undefined;
  // With its parent's name, since `cc[number]` arrives as `{ cc: { number } }`.
  const kept = Object.entries(value).filter(([name]) => !isSecretName(`${parent} ${name}`));
  return Object.fromEntries(
    kept.map(([name, item]) => [name, withoutSecrets(item, name, depth + 1)]),
  );
}
