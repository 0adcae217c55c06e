import type * as PhoneLibrary from 'libphonenumber-js/max';
import { violation } from '../issues/violation.js';
import loadLibrary from './phone-library.lazy.cjs';
import { readCountries, ruleOptions } from './rule.options.js';
import { defineRule, type BuiltInRule } from './rule.js';

export interface PhoneNumberOptions {
  /** The country or countries allowed, whose numbers then need no country code. Default: all. */
  country?: string | readonly string[];
  /** Whether it must start with `+`. Default: true without `country`, else false. */
  international?: boolean;
}

const MAX_LENGTH = 100;

/** A number that its country's numbering plan allows, with any spaces, dashes and brackets. */
export function phoneNumber(options: PhoneNumberOptions = {}): BuiltInRule<string> {
  // The numbering plans are large, so only an app that uses this rule loads them.
  const library = loadLibrary() as typeof PhoneLibrary;
  const reader = ruleOptions('phoneNumber', options, ['country', 'international']);
  const countries = readCountries(reader, library.isSupportedCountry) as
    PhoneLibrary.CountryCode[] | undefined;
  const international = reader.boolean('international') ?? !countries;
  if (!international && !countries) {
    reader.fail('country', 'is needed to read numbers that have no country code.');
  }

  return defineRule({
    expects: 'string',
    check: (value) => {
      if (value.length > MAX_LENGTH) return violation('phone_number');
      // Copying from an address book brings invisible direction marks along.
      const text = value
        .replace(/\p{Cf}/gu, '')
        .trim()
        .replace(/^\(\+/, '+(');
      if (international && !text.startsWith('+')) return violation('phone_international');
      const readings = (countries ?? [undefined])
        .map((defaultCountry) =>
          library.parsePhoneNumberFromString(text, { defaultCountry, extract: false }),
        )
        .filter((reading) => reading?.isValid());
      if (readings.length === 0) return violation('phone_number');
      if (!countries || readings.some((one) => one?.country && countries.includes(one.country))) {
        return undefined;
      }
      return violation('country', { countries: countries.join(', ') });
    },
  });
}
