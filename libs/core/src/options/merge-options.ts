type Options = Readonly<Record<string, unknown>>;

/** Whether `value` is an object literal, from this realm or another. */
export function isPlainObject(value: unknown): value is Record<string, unknown> {
  if (typeof value !== 'object' || value === null) return false;
  const prototype = Object.getPrototypeOf(value) as object | null;
  return prototype === null || Object.getPrototypeOf(prototype) === null;
}

/** Merges plain objects key by key. Anything else in `over`, except undefined, replaces. */
export function mergeOptions(base: Options, over: Options): Record<string, unknown> {
  const merged = new Map(Object.entries(base));
  for (const [key, value] of Object.entries(over)) {
    if (value === undefined) continue;
    const under = merged.get(key);
    const both = isPlainObject(under) && isPlainObject(value);
    merged.set(key, both ? mergeOptions(under, value) : value);
  }
  return Object.fromEntries(merged);
}
