import { FORMAT_TEXTS } from '../issues/format-texts.js';
import type { BuiltInName } from '../issues/texts.js';
import { violation, type Violation } from '../issues/violation.js';

const SAME_MEANING = new Map<string, BuiltInName>(
  Object.entries({
    isString: 'string',
    isNumber: 'number',
    isNumberString: 'number',
    isInt: 'integer',
    isBoolean: 'boolean',
    isBooleanString: 'boolean',
    isDate: 'date',
    isArray: 'list',
    isObject: 'object',
    isNotEmpty: 'not_empty',
    isNotEmptyObject: 'not_empty',
    arrayNotEmpty: 'not_empty',
    arrayUnique: 'unique_items',
    isPositive: 'positive',
    equals: 'equals',
    matches: 'format',
    isAlphanumeric: 'alphanumeric',
    isEmail: 'email',
    isUrl: 'url',
    isUuid: 'uuid',
    isIBAN: 'iban',
    isPhoneNumber: 'phone_number',
    isMobilePhone: 'phone_number',
    isCreditCard: 'credit_card',
    isIp: 'ip',
    isJson: 'json',
  } as const),
);

type ConstraintReader = (args: readonly unknown[], value: unknown) => Violation;

const isoDate: ConstraintReader = () => violation('date_time', { format: 'ISO 8601' });

const WITH_ARGUMENTS = new Map(
  Object.entries<ConstraintReader>({
    min: ([min]) => violation('too_small', { min }),
    max: ([max]) => violation('too_large', { max }),
    isNegative: () => violation('less_than', { max: 0 }),
    isDivisibleBy: ([step]) => violation('multiple_of', { step }),
    minDate: ([min]) => violation('too_early', { min: showDate(min) }),
    maxDate: ([max]) => violation('too_late', { max: showDate(max) }),
    minLength: ([min], value) => ofText(value, violation('too_short', { min })),
    maxLength: ([max], value) => ofText(value, violation('too_long', { max })),
    isLength: ([min, max], value) =>
      typeof value === 'string' && Array.from(value).length > Number(max)
        ? violation('too_long', { max })
        : ofText(value, violation('too_short', { min })),
    arrayMinSize: ([min]) => violation('too_few', { min }),
    arrayMaxSize: ([max]) => violation('too_many', { max }),
    isIn: ([choices]) => violation('one_of', { choices: showList(choices) }),
    isEnum: ([, choices]) => violation('one_of', { choices: showList(choices) }),
    isIso8601: isoDate,
    isDateString: isoDate,
  }),
);

/** One of class-validator's own constraints in our terms; `detail` is its English message. */
export function builtInViolation(
  name: string,
  args: readonly unknown[],
  value: unknown,
  detail: string,
): Violation {
  const same = SAME_MEANING.get(name);
  if (same) return violation(same);
  const message = { ...FORMAT_TEXTS.format, en: '{detail}' };
  return (
    WITH_ARGUMENTS.get(name)?.(args, value) ?? { code: codeOf(name), message, values: { detail } }
  );
}

/** `isHexColor` as `validation.is_hex_color`. */
export function codeOf(name: string): string {
  return `validation.${name.replace(/([a-z\d])([A-Z])/g, '$1_$2').toLowerCase()}`;
}

function ofText(value: unknown, found: Violation): Violation {
  return typeof value === 'string' ? found : violation('string');
}

function showDate(date: unknown): string {
  return (typeof date === 'function' ? (date as () => Date)() : (date as Date)).toISOString();
}

function showList(choices: unknown): string {
  return Array.isArray(choices) ? choices.join(', ') : '';
}
