import fc from 'fast-check';
import { Prisma } from '../../../../test/fixtures/generated/prisma/client.js';
import { Cursor } from './cursor.js';

const ofType = (typeName, values) => values.map((value) => ({ typeName, value }));
const column = fc.oneof(
  ofType(
    'String',
    fc.string({ unit: 'binary', size: 'large' }).map((text) => text.replaceAll('\0', '')),
  ),
  ofType('String', fc.constant('long '.repeat(1000))),
  // Up to the largest unsigned values, which MariaDB has.
  ofType('Int', fc.integer({ min: -(2 ** 31), max: 2 ** 32 - 1 })),
  ofType('BigInt', fc.bigInt(-(2n ** 63n), 2n ** 64n - 1n)),
  ofType(
    'Float',
    fc.double({ noNaN: true, noDefaultInfinity: true }).map((number) => number + 0),
  ),
  ofType(
    'Decimal',
    fc
      .tuple(fc.bigInt(), fc.integer({ min: -300, max: 300 }))
      .map(([digits, power]) => new Prisma.Decimal(`${digits}e${power}`)),
  ),
  ofType('DateTime', fc.date({ noInvalidDate: true })),
);
const cursorOver = (columns) =>
  new Cursor(
    columns.map((_, index) => [`c${index}`, 'asc']),
    Object.fromEntries(columns.map((field, index) => [`c${index}`, field])),
  );

describe('a page cursor', () => {
  it('gives back the values of the row it was made from', () => {
    const property = fc.property(fc.array(column, { minLength: 1, maxLength: 4 }), (columns) => {
      const cursor = cursorOver(columns);
      const text = cursor.encode(
        Object.fromEntries(columns.map(({ value }, index) => [`c${index}`, value])),
      );
      expect(text).toMatch(/^[\w-]+$/);
      expect(cursor.after(text).OR.map((step, index) => step[`c${index}`].gt)).toEqual(
        columns.map(({ typeName, value }) => (typeName === 'Decimal' ? String(value) : value)),
      );
    });
    fc.assert(property, { seed: 5, numRuns: 500 });
  });

  it('is refused or holds a plain value, whatever a client puts in it', () => {
    const property = fc.property(column, fc.jsonValue(), (field, value) => {
      const text = Buffer.from(JSON.stringify([1, 'c0,asc', value])).toString('base64url');
      let criteria;
      try {
        criteria = cursorOver([field]).after(text);
      } catch (error) {
        expect(error.code).toBe('database.invalid_cursor');
        return;
      }
      const { gt } = criteria.OR[0].c0;
      expect(gt instanceof Date || ['string', 'number', 'bigint'].includes(typeof gt)).toBe(true);
    });
    fc.assert(property, { seed: 5, numRuns: 500 });
  });
});
