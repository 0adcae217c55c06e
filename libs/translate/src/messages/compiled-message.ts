/** What fills a message's placeholders. */
export type MessageValues = Readonly<Record<string, unknown>>;

/** What a placeholder needs. `'number'` is also for plurals, `'date'` also for times. */
export type PlaceholderKind = 'text' | 'number' | 'date';

/** A compiled text. It throws when a value does not suit its plural, number or date. */
export type CompiledMessage = (values: MessageValues, locale: string) => string;

/** A placeholder's value. What every object inherits, such as `constructor`, is none. */
export function valueOf(values: MessageValues, name: string): unknown {
  const value = values[name];
  return typeof value === 'function' || name === '__proto__' ? undefined : value;
}

/** The value of `{user.name}`. nestjs-i18n also writes that `{0.user.name}`, for its first argument. */
export function valueAt(values: MessageValues, path: readonly string[]): unknown {
  let value: unknown = path[0] === '0' && values[0] === undefined ? [values] : values;
  for (const name of path) {
    if (value === undefined || value === null) break;
    value = valueOf(value as MessageValues, name);
  }
  return value;
}

/** A missing value leaves its placeholder in view; `null` leaves nothing. */
export function asText(value: unknown, placeholder: string): string {
  if (typeof value === 'string') return value;
  // eslint-disable-next-line @typescript-eslint/no-base-to-string -- an object chooses its own text
  return value === undefined ? placeholder : String(value ?? '');
}
