import { DatabaseError, InvalidQueryError } from 'nestjs-rookery/sql';
import type { AnyDelegate, Values } from './model-types.js';

export type Sorting = readonly (readonly [column: string, direction: 'asc' | 'desc'])[];

const FORMAT = 1;

const text = (pattern: RegExp) => (value: unknown) =>
  typeof value === 'string' && pattern.test(value) ? value : undefined;

/** For each of Prisma's types: the value if a client's cursor holds a valid one. */
const READERS: Readonly<Record<string, (value: unknown) => unknown>> = {
  String: text(/^[^\0]*$/),
  Int: (value) => (Number.isSafeInteger(value) ? value : undefined),
  Float: (value) => (Number.isFinite(value) ? value : undefined),
  Decimal: text(/^-?\d+(\.\d+)?(e[+-]\d{1,4})?$/),
  BigInt: (value) => {
    const digits = text(/^-?\d{1,20}$/)(value);
    return digits && BigInt(digits);
  },
  DateTime: (value) => {
    const date = new Date(text(/^(\d{4}|[+-]\d{6})-\d\d-\d\dT[\d:.]+Z$/)(value) ?? NaN);
    return Number.isNaN(date.getTime()) ? undefined : date;
  },
};

/** Pages by the values of the last row, so rows added or removed meanwhile shift nothing. */
export class Cursor {
  readonly #name: string;

  constructor(
    private readonly sorting: Sorting,
    private readonly fields: AnyDelegate['fields'],
  ) {
    this.#name = sorting.join();
    const [unfit] = sorting.find(([column]) => !this.#reader(column)) ?? [];
    if (unfit !== undefined) {
      throw new InvalidQueryError(
        `Pages cannot be ordered by '${unfit}'. Use a text, number or date column.`,
      );
    }
  }

  get orderBy(): Values[] {
    return this.sorting.map(([column, direction]) => ({ [column]: direction }));
  }

  encode(row: Values): string {
    const values = this.sorting.map(([column]) => {
      const value = row[column];
      if (value === null) {
        throw new InvalidQueryError(`Pages cannot be ordered by '${column}', which holds nulls.`);
      }
      return typeof value === 'bigint' ? String(value) : value;
    });
    return Buffer.from(JSON.stringify([FORMAT, this.#name, ...values])).toString('base64url');
  }

  /** The criteria for the rows after the one that `cursor` was made from. */
  after(cursor: string): Values {
    const values = this.#decode(cursor);
    const equal = this.sorting.map(([column], index): [string, unknown] => [column, values[index]]);
    return {
      OR: this.sorting.map(([column, direction], index) => ({
        ...Object.fromEntries(equal.slice(0, index)),
        [column]: { [direction === 'asc' ? 'gt' : 'lt']: values[index] },
      })),
    };
  }

  #decode(cursor: string): unknown[] {
    const [format, name, ...given] = parse(cursor);
    const values = this.sorting.map(([column], index) => this.#reader(column)?.(given[index]));
    if (format === FORMAT && name === this.#name && !values.includes(undefined)) return values;
    const texts = {
      en: 'The page cursor is not valid. Start again from the first page.',
      de: 'Der Seitenzeiger ist ungültig. Bitte wieder mit der ersten Seite beginnen.',
      ar: 'مؤشر الصفحة غير صالح. ابدأ من الصفحة الأولى.',
    };
    throw new DatabaseError(texts, { code: 'database.invalid_cursor', kind: 'invalid' });
  }

  #reader(column: string): ((value: unknown) => unknown) | undefined {
    return READERS[this.fields[column]?.typeName ?? ''];
  }
}

function parse(cursor: string): unknown[] {
  try {
    const parsed: unknown = JSON.parse(Buffer.from(cursor, 'base64url').toString());
    return Array.isArray(parsed) ? parsed : [];
  } catch {
    return [];
  }
}
