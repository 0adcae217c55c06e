/** What is at a key such as `shop.tags[0]` or `shop.tags.0`. A name may itself hold dots. */
export function valueAt(root: unknown, key: string): unknown {
  return descend(root, splitKey(key));
}

export function splitKey(key: string): string[] {
  return key.replace(/\[(\d+)\]/g, '.$1').split('.');
}

/** The known key that `key` is most likely a slip for. */
export function similarKey(key: string, known: Iterable<string>): string | undefined {
  const wanted = simplify(key);
  for (const candidate of known) if (isOneSlipApart(wanted, simplify(candidate))) return candidate;
  return undefined;
}

function descend(value: unknown, steps: readonly string[]): unknown {
  if (steps.length === 0) return value;
  if (typeof value !== 'object' || value === null) return undefined;
  for (let count = steps.length; count > 0; count--) {
    const name = steps.slice(0, count).join('.');
    if (!Object.prototype.propertyIsEnumerable.call(value, name)) continue;
    const found = descend(Reflect.get(value, name), steps.slice(count));
    if (found !== undefined) return found;
  }
  return undefined;
}

function simplify(key: string): string {
  return key.toLowerCase().replace(/[_.-]/g, '');
}

// Equal, or apart by one character added, dropped or changed, or by two swapped.
function isOneSlipApart(a: string, b: string): boolean {
  let at = 0;
  while (at < a.length && a[at] === b[at]) at++;
  const [x, y] = [a.slice(at), b.slice(at)];
  const isSwap = x[0] === y[1] && x[1] === y[0] && x.slice(2) === y.slice(2);
  return isSwap || x.slice(1) === y || x === y.slice(1) || x.slice(1) === y.slice(1);
}
