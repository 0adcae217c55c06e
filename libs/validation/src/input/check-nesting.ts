import { violation, type Violation } from '../issues/violation.js';

/** Refuses input on which recursive code would overflow its stack or count to four billion. */
export function checkNesting(value: unknown, max: number, depth = 1): Violation | undefined {
  if (typeof value !== 'object' || value === null || ArrayBuffer.isView(value)) return undefined;
  if (depth > max) return violation('too_deep', { max });
  const items: unknown[] = Array.isArray(value) ? value : Object.values(value);
  for (let index = 0; index < items.length; index++) {
    const item = items[index];
    // A form field named `tags[4294967294]` makes an array that is nearly all holes.
    if (item === undefined && !(index in items)) return violation('invalid');
    const found = typeof item === 'object' ? checkNesting(item, max, depth + 1) : undefined;
    if (found) return found;
  }
  return undefined;
}
