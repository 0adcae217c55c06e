const MAX_ACCEPT_LENGTH = 1024;

/** A client that names JSON as highly as HTML can read it, and no browser's navigation does. */
export function prefersHtml(accept = ''): boolean {
  const ranges = accept.slice(0, MAX_ACCEPT_LENGTH).toLowerCase().split(',');
  // The last may have lost its weight.
  if (accept.length > MAX_ACCEPT_LENGTH) ranges.pop();

  const weights = { html: 0, json: 0, anything: 0 };
  for (const range of ranges) {
    const type = range.split(';', 1)[0]?.trim();
    const weight = Number(/;\s*q=([\d.]+)/.exec(range)?.[1] ?? 1);
    if (type === 'text/html') weights.html = weight;
    else if (type === '*/*') weights.anything = weight;
    else if (type?.endsWith('json')) weights.json = Math.max(weights.json, weight);
  }
  return weights.html > weights.json && weights.html >= weights.anything;
}
