import fc from 'fast-check';
import validator from 'validator';
import { rules } from 'nestjs-rookery/validation';
import { oneField } from '../../test/one-field.js';
import { cases } from '../../test/rule-cases.js';
import { translator } from '../../test/translations.js';

const checker = (rule, options) => oneField((field) => field.validates(rule), options).sync;

describe.each(cases)('rules.%s(%p)', (name, options, good, bad) => {
  const rule = rules[name](options);

  it('passes good values, and gives each bad one its code', () => {
    const check = checker(rule);
    const outcome = (value) => [value, ...check(value).map(({ code }) => code)];
    expect(good.map(outcome)).toEqual(good.map((value) => [value]));
    for (const [code, values] of Object.entries(bad)) {
      expect(values.map(outcome)).toEqual(values.map((value) => [value, `validation.${code}`]));
    }
  });

  it('has complete messages in English, German and Arabic', () => {
    for (const [value] of Object.values(bad)) {
      const messages = ['en', 'de', 'ar'].map(
        (locale) => checker(rule, { translator: translator(() => locale) })(value)[0].message,
      );
      expect(new Set(messages).size).toBe(3);
      expect(messages.join()).not.toMatch(/[{}]|undefined|not valid\./);
    }
  });

  // Work that is quadratic in a million characters would outlast the test's deadline many times.
  it('answers for a 1 MB string', () => {
    const check = checker(rule);
    const takesLongText = /^(string|not|format|alphanumeric|json)/.test(name);
    for (const [start, filler] of [
      ['', 'a'],
      ['', ' '],
      ['', '1'],
      ['a@', 'a.'],
      ['http://', 'a-'],
      ['+', '1 '],
      ['', '['],
      ['', ':'],
    ]) {
      const errors = check(`${start}${filler.repeat(2 ** 20 / filler.length)}!`);
      expect(takesLongText ? [0, 1] : [1]).toContain(errors.length);
    }
  });
});

describe('rules', () => {
  it('uniqueItems reads each item once', () => {
    let reads = 0;
    const items = Array.from({ length: 20_000 }, (_, index) => ({
      get id() {
        reads++;
        return index;
      },
    }));
    expect(rules.uniqueItems().check(items)).toBeUndefined();
    expect(reads).toBe(items.length);
  });

  it("email's short cut agrees with validator", () => {
    const check = checker(rules.email());
    const part = fc.string({ unit: fc.constantFrom(...'aabbZ09._+-'), minLength: 1, maxLength: 5 });
    const property = fc.property(
      part,
      part,
      fc.constantFrom('de', 'c', 'x1', 'de.'),
      (user, host, top) => {
        const address = `${user}@${host}.${top}`;
        expect(check(address).length === 0).toBe(validator.isEmail(address));
      },
    );
    fc.assert(property, { seed: 3, numRuns: 2000 });
  });

  it('equals compares with another field, and shows neither value', () => {
    const rule = rules.equals((owner) => owner.password);
    expect(rule.check('a', { password: 'a' })).toBeUndefined();
    expect(rule.check('b', { password: 'a' })).toEqual({ code: 'validation.equals' });
  });

  it('callback takes a boolean, a message or a violation', () => {
    const answer = (result) =>
      checker(rules.callback(() => result))(1)
        .map(({ code, message }) => `${code}: ${message}`)
        .join();
    expect([true, undefined].map(answer)).toEqual(['', '']);
    expect([false, null, ''].map(answer)).toEqual(
      Array(3).fill('validation.invalid: value is not valid.'),
    );
    expect(answer('{field} is odd.')).toBe('validation.invalid: value is odd.');
    expect(answer({ code: 'app.low', message: 'Add {gap}.', values: { gap: 2 } })).toBe(
      'app.low: Add 2.',
    );
  });

  it.each([
    ['range', undefined, /'min' or 'max' must be given/],
    ['range', { min: 2, max: 1 }, /above 'max'/],
    ['length', 5, /must be an object/],
    ['count', { minimum: 1 }, /'minimum' is not known/],
    ['uuid', { version: 9 }, /'version' must be one of/],
    ['iban', { country: 'US' }, /country code/],
    ['phoneNumber', { country: 'Germany' }, /country code/],
    ['phoneNumber', { international: false }, /'country' is needed/],
    ['dateTime', { format: 'dd.MM.yyyy' }, /made of YYYY/],
    ['dateTime', { format: 'YYYY-MM-DD HH:MM' }, /made of YYYY/],
    ['url', { protocols: [] }, /at least one/],
    ['format', '^a$', /takes a RegExp/],
    ['oneOf', [], /at least one value/],
    ['callback', undefined, /takes a function/],
  ])('%s refuses the options %p', (name, options, message) => {
    expect(() => rules[name](options)).toThrow(message);
  });
});
