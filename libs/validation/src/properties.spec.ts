import { isDeepStrictEqual } from 'node:util';
import fc from 'fast-check';
import { rules } from 'nestjs-rookery/validation';
import { nest, outcomeOf } from '../../../test/support/limits.js';
import { brief } from '../test/brief.js';
import { oneField } from '../test/one-field.js';

const seeded = { seed: 11, numRuns: 300 };
const fieldWith = (rule) => oneField((field) => field.validates(rule));
const passes = (field, value) => field.sync(value).length === 0;
const pad = (number, length = 2) => String(number).padStart(length, '0');

describe('a date', () => {
  it('is parsed to the same instant from any offset', async () => {
    const { parse } = fieldWith(rules.date());
    const range = { min: new Date('0001-01-01'), max: new Date('9998-01-01'), noInvalidDate: true };
    const offsets = fc.integer({ min: -1439, max: 1439 });
    const property = fc.asyncProperty(
      fc.date(range),
      offsets,
      fc.constantFrom(':', ''),
      async (date, minutes, colon) => {
        const local = new Date(date.getTime() + minutes * 60_000).toISOString().slice(0, -1);
        const size = Math.abs(minutes);
        const offset = `${minutes < 0 ? '-' : '+'}${pad(Math.floor(size / 60))}${colon}${pad(size % 60)}`;
        expect(await parse(local + offset)).toEqual(date);
        expect(await parse(date.toISOString().slice(0, -1))).toEqual(date);
      },
    );
    await fc.assert(property, seeded);
  });

  it('passes in any format exactly when the calendar has that day', () => {
    const iso = fieldWith(rules.dateTime());
    const property = fc.property(
      fc.constantFrom(4, 1900, 2000, 2023, 2024),
      fc.nat(13),
      fc.oneof(fc.nat(1), fc.integer({ min: 27, max: 32 })),
      fc.shuffledSubarray(['YYYY', 'MM', 'D'], { minLength: 3 }),
      fc.constantFrom(...'./-+*?()[|\\^$ 年'),
      (year, month, day, tokens, separator) => {
        const isLeap = year % 4 === 0 && (year % 100 !== 0 || year % 400 === 0);
        const days = [0, 31, isLeap ? 29 : 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31, 0][month];
        const exists = day >= 1 && day <= days;
        const parts = tokens.map(
          (token) => ({ YYYY: pad(year, 4), MM: pad(month), D: day })[token],
        );
        const custom = fieldWith(rules.dateTime({ format: tokens.join(separator) }));
        expect(passes(custom, parts.join(separator))).toBe(exists);
        expect(passes(custom, parts.join('x'))).toBe(false);
        expect(passes(iso, `${pad(year, 4)}-${pad(month)}-${pad(day)}`)).toBe(exists);
      },
    );
    fc.assert(property, seeded);
  });
});

describe('a number in text', () => {
  const read = (text) => fieldWith(rules.number()).parse(text, { fromText: true });

  it('is read exactly, or refused when digits would be lost', async () => {
    const edge = fc.bigInt(-3n, 3n).map((step) => 2n ** 53n + step);
    const numbers = fc.oneof(fc.double({ noNaN: true }), fc.bigInt(-(2n ** 60n), 2n ** 60n), edge);
    const property = fc.asyncProperty(numbers, async (number) => {
      const isSafe = number >= Number.MIN_SAFE_INTEGER && number <= Number.MAX_SAFE_INTEGER;
      if (isSafe) expect(String(await read(String(number)))).toBe(String(number));
      else expect(await outcomeOf(read(String(number)))).toBe('validation.failed');
    });
    await fc.assert(property, seeded);
  });
});

describe('the rules', () => {
  it('count no bracket inside a JSON string as nesting', () => {
    const field = fieldWith(rules.json());
    const noise = fc.string({ unit: fc.constantFrom(...'[]{}"\\') });
    const property = fc.property(noise, fc.integer({ min: 255, max: 258 }), (text, levels) => {
      const json = JSON.stringify([text, nest(levels - 1, (inner) => ({ [text]: inner }), text)]);
      expect(brief(field.sync(json))).toEqual(levels > 256 ? ['value too_deep'] : []);
    });
    fc.assert(property, seeded);
  });

  it('find a repeated item exactly when two are deeply equal', () => {
    const field = fieldWith(rules.uniqueItems());
    const { item } = fc.letrec((tie) => ({
      item: fc.oneof(
        { maxDepth: 2 },
        fc.constantFrom(1, '1', null, true, '1,1'),
        fc.nat(1).map((ms) => new Date(ms)),
        fc.array(tie('item'), { maxLength: 2 }),
        fc.dictionary(fc.constantFrom('0', 'a'), tie('item'), { noNullPrototype: true }),
      ),
    }));
    const property = fc.property(fc.array(item, { maxLength: 4 }), (items) => {
      const isFirst = (one, at) => items.findIndex((other) => isDeepStrictEqual(one, other)) === at;
      expect(passes(field, items)).toBe(items.every(isFirst));
    });
    fc.assert(property, seeded);
  });

  it('measure any text in code points', () => {
    const field = fieldWith(rules.length({ min: 3, max: 5 }));
    const text = fc.string({ unit: fc.constantFrom('a', '🍵', '\ud83c', '\udf75'), maxLength: 7 });
    const property = fc.property(text, (value) => {
      expect(passes(field, value)).toBe([...value].length >= 3 && [...value].length <= 5);
    });
    fc.assert(property, seeded);
  });
});
