import validatorLuhn from 'validator/lib/isLuhnNumber.js';
import { violation } from '../issues/violation.js';
import { fitsCardScheme } from './card-schemes.js';
import { isIban, isIbanCountry } from './iban-formats.js';
import { readCountries, ruleOptions } from './rule.options.js';
import { defineRule, type BuiltInRule } from './rule.js';

export interface IbanOptions {
  /** Whether the account must be in the Single Euro Payments Area. Default: false. */
  sepa?: boolean;
  /** The country or countries allowed, such as `'DE'`. Default: all. */
  country?: string | readonly string[];
}

const MAX_LENGTH = 100;

const SEPA = new Set(
  (
    'AD AL AT BE BG CH CY CZ DE DK EE ES FI FR GB GI GR HR HU IE IS IT LI LT LU LV MC MD ME MK ' +
    'MT NL NO PL PT RO RS SE SI SK SM VA'
  ).split(' '),
);

/** An IBAN with its country's format and a right checksum, in any case and with any spacing. */
export function iban(options: IbanOptions = {}): BuiltInRule<string> {
  const reader = ruleOptions('iban', options, ['sepa', 'country']);
  const sepa = reader.boolean('sepa');
  const countries = readCountries(reader, isIbanCountry);
  return defineRule({
    expects: 'string',
    check: (value) => {
      const compact = withoutSpacing(value);
      if (!/^[a-z\d]+$/i.test(compact) || !isIban(compact.toUpperCase())) return violation('iban');
      const country = compact.slice(0, 2).toUpperCase();
      if (sepa && !SEPA.has(country)) return violation('iban_sepa');
      if (!countries || countries.includes(country)) return undefined;
      return violation('country', { countries: countries.join(', ') });
    },
  });
}

/** The number of a known kind of card with a right check digit, with any spacing. */
export function creditCard(): BuiltInRule<string> {
  return defineRule({
    expects: 'string',
    check: (value) => {
      const digits = withoutSpacing(value);
      return fitsCardScheme(digits) && validatorLuhn.default(digits)
        ? undefined
        : violation('credit_card');
    },
  });
}

function withoutSpacing(text: string): string {
  return text.length > MAX_LENGTH ? '' : text.replace(/[\s-]/g, '');
}
