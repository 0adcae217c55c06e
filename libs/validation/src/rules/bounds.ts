import { ruleOptions } from './rule.options.js';

/** Both ends are included. Give at least one. */
export interface Bounds {
  min?: number;
  max?: number;
}

export function readBounds(rule: string, bounds: Bounds = {}): Required<Bounds> {
  const reader = ruleOptions(rule, bounds, ['min', 'max']);
  const [min, max] = (['min', 'max'] as const).map((key) =>
    reader.parse(key, 'a number', (value) =>
      Number.isFinite(value) ? (value as number) : undefined,
    ),
  );
  if (min === undefined && max === undefined) reader.fail('min', "or 'max' must be given.");
  const read = { min: min ?? -Infinity, max: max ?? Infinity };
  if (read.min > read.max) {
    reader.fail('min', `is ${read.min}, which is above 'max' (${read.max}).`);
  }
  return read;
}
