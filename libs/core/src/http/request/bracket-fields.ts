type Fields = Readonly<Record<string, unknown>>;

const MAX_DEPTH = 8;
const BRACKETED = /^([^[\]]+)\[(.*)\]$/s;
const FORBIDDEN = new Set(['__proto__', 'constructor', 'prototype']);

/** The values under one name, and the names below it. */
class Branch {
  readonly values: unknown[] = [];
  readonly children = new Map<string, Branch>();

  child(key: string): Branch {
    const child = this.children.get(key) ?? new Branch();
    this.children.set(key, child);
    return child;
  }
}

/**
 * Reads the bracketed names of a flat query or form, as axios, jQuery and PHP write them: `ids[]` and
 * `ids[0]` give a list under `ids`, and `filter[status]` an object. Undefined if there are none.
 */
export function bracketFields(flat: unknown): Fields | undefined {
  if (typeof flat !== 'object' || flat === null) return undefined;
  const names = Object.keys(flat).filter((name) => name.endsWith(']'));
  if (names.length === 0) return undefined;
  const fields = flat as Fields;
  const root = new Branch();
  for (const name of names) {
    const [, first, brackets = ''] = BRACKETED.exec(name) ?? [];
    if (first === undefined) continue;
    const keys = [first, ...brackets.split('][', MAX_DEPTH)];
    if (keys.some((key) => FORBIDDEN.has(key))) continue;
    addValues(
      keys.reduce((branch, key) => branch.child(key), root),
      fields[name],
    );
  }
  for (const [name, branch] of root.children) {
    if (Object.hasOwn(fields, name)) addValues(branch, fields[name]);
  }
  return root.children.size > 0 ? objectOf(root) : undefined;
}

function addValues(branch: Branch, given: unknown): void {
  for (const value of [given].flat()) branch.values.push(value);
}

function valueOf(branch: Branch): unknown {
  const { values, children } = branch;
  if (children.size > 0 && [...children.keys()].every((key) => /^\d*$/.test(key))) {
    // Indexes only give the order, so that a huge one makes no huge list.
    const items = [...children].sort(([a], [b]) => Number(a) - Number(b));
    return [...values, ...items.flatMap(([, item]) => itemsOf(item))];
  }
  if (values.length === 0) return objectOf(branch);
  return values.length === 1 ? values[0] : values;
}

function itemsOf(branch: Branch): unknown[] {
  return branch.children.size === 0 ? branch.values : [valueOf(branch)];
}

function objectOf({ children }: Branch): Fields {
  return Object.fromEntries([...children].map(([key, child]) => [key, valueOf(child)]));
}
