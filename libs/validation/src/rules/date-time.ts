import { isCalendarDay, OFFSET, parseIsoDate } from '../input/iso-date.js';
import { hasType } from '../input/value-type.js';
import { violation } from '../issues/violation.js';
import { ruleOptions } from './rule.options.js';
import { defineRule, type BuiltInRule } from './rule.js';

export interface DateTimeOptions {
  /** Such as `'DD.MM.YYYY HH:mm'`, from YYYY, MM, M, DD, D, HH, H, mm, ss, SSS, Z. Default: ISO 8601. */
  format?: string;
}

const TOKENS = new Map(
  Object.entries({
    YYYY: String.raw`(?<year>\d{4})`,
    MM: String.raw`(?<month>\d\d)`,
    M: String.raw`(?<month>\d\d?)`,
    DD: String.raw`(?<day>\d\d)`,
    D: String.raw`(?<day>\d\d?)`,
    HH: String.raw`(?:[01]\d|2[0-3])`,
    H: String.raw`(?:[01]?\d|2[0-3])`,
    mm: String.raw`[0-5]\d`,
    ss: String.raw`[0-5]\d`,
    SSS: String.raw`\d{3}`,
    Z: OFFSET,
    T: 'T',
  }),
);

/** Text that names a day that exists, with or without a time; or a valid `Date`. */
export function dateTime(options: DateTimeOptions = {}): BuiltInRule<string | Date> {
  const reader = ruleOptions('dateTime', options, ['format']);
  const expected = `made of ${[...TOKENS.keys()].join(', ')} and punctuation, with one date at most`;
  const matches =
    reader.parse('format', expected, compileFormat) ??
    ((text: string) => parseIsoDate(text) !== undefined);
  const failure = violation('date_time', { format: options.format ?? 'ISO 8601' });
  return defineRule({
    jsonSchema: { type: 'string', format: options.format ? undefined : 'date-time' },
    check: (value) =>
      (typeof value === 'string' ? matches(value) : hasType(value, 'date')) ? undefined : failure,
  });
}

function compileFormat(format: unknown): ((text: string) => boolean) | undefined {
  if (typeof format !== 'string' || /([YMD])\1*(?!\1).*\1/.test(format)) return undefined;
  const parts = (format.match(/([A-Za-z])\1*|[^A-Za-z]/g) ?? []).map((token) =>
    /[A-Za-z]/.test(token) ? TOKENS.get(token) : token.replace(/\W/, '\\$&'),
  );
  if (parts.length === 0 || parts.includes(undefined)) return undefined;
  const pattern = new RegExp(`^${parts.join('')}$`);
  return (text) => {
    const match = pattern.exec(text);
    // Without a year, 29 February exists.
    const { year = 2000, month = 1, day = 1 } = match?.groups ?? {};
    return match !== null && isCalendarDay(Number(year), Number(month), Number(day));
  };
}
