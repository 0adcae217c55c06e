import { RookeryError } from '../errors/rookery-error.js';
import { isPlainObject } from '../options/merge-options.js';
import { formatSize } from '../values/size.js';

/** The values of the keys that follow, by name. A change makes a new object. */
export type FollowingValues = Readonly<Record<string, unknown>>;

/** Of all following values as JSON. They go into every message, and into a RabbitMQ header. */
export const MAX_FOLLOWING_BYTES = 8 * 1024;
const MAX_DEPTH = 32;

export function followingValue(values: FollowingValues | undefined, name: string): unknown {
  return values && Object.hasOwn(values, name) ? values[name] : undefined;
}

/** Refuses here, at its source, a value that a job would read as another. */
export function withFollowingValue(
  values: FollowingValues | undefined,
  name: string,
  value: unknown,
): FollowingValues | undefined {
  const entries = Object.entries(values ?? {}).filter(([other]) => other !== name);
  if (value !== undefined) entries.push([name, frozenCopy(name, value, 0)]);
  if (entries.length === 0) return undefined;
  // Sorted, so that equal values are equal text.
  const changed = Object.fromEntries(entries.sort(([a], [b]) => (a < b ? -1 : 1)));
  if (Buffer.byteLength(JSON.stringify(changed)) <= MAX_FOLLOWING_BYTES) return changed;
  throw refuse(name, `all such values together may have ${formatSize(MAX_FOLLOWING_BYTES)}`);
}

// Frozen, since a later change would get past the checks.
function frozenCopy(name: string, value: unknown, depth: number): unknown {
  if (value === null || typeof value === 'string' || typeof value === 'boolean') return value;
  if (Number.isFinite(value)) return value;
  if (depth === MAX_DEPTH) throw refuse(name, `it is circular, or over ${MAX_DEPTH} levels deep`);
  const copy = (item: unknown): unknown => frozenCopy(name, item, depth + 1);
  if (Array.isArray(value)) return Object.freeze(Array.from(value, copy));
  if (!isPlainObject(value)) {
    throw refuse(name, 'it may hold only text, numbers, booleans, null, lists and plain objects');
  }
  const fields = Object.entries(value).filter(([, item]) => item !== undefined);
  return Object.freeze(Object.fromEntries(fields.map(([key, item]) => [key, copy(item)])));
}

function refuse(name: string, problem: string): RookeryError {
  return new RookeryError(
    `'${name}' follows into jobs as JSON, so ${problem}. Set an id, and look the rest up.`,
    { code: 'core.invalid_context_value', fields: { key: name } },
  );
}
