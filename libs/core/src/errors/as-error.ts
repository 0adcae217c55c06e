/**
 * What `source` threw, as something that cannot pass for success: to Express, `next(undefined)` and
 * `next('route')` mean "go on". An object stays as it is, since a filter may know its shape.
 */
export function asError(thrown: unknown, source: string): object {
  return typeof thrown === 'object' && thrown !== null
    ? thrown
    : new Error(`${source} failed: ${String(thrown)}`);
}
