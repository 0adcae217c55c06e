import type { Field } from '../../prisma/read-model.js';

/** How one value of a field travels as JSON. Each member is code. */
export interface FieldCode {
  readonly type: string;
  /** The options of `@ApiProperty()`. */
  readonly swagger: readonly string[];
  readonly rules: readonly string[];
  /** Functions from the request's value to Prisma's and back, where those differ. */
  readonly toRow?: string;
  readonly toDto?: string;
}

/** Beyond this, PostgreSQL may refuse to put a value into a unique index. */
const MAX_UNIQUE_LENGTH = 500;
const INTEGER_BITS: Readonly<Record<string, number>> = {
  TinyInt: 8,
  SmallInt: 16,
  MediumInt: 24,
  Int: 32,
};

export function codeOf(field: Field): FieldCode {
  const { enumValues, native } = field;
  if (enumValues) {
    const quoted = enumValues.map((value) => `'${value}'`);
    const list = `[${quoted.join(', ')}]`;
    return {
      type: quoted.join(' | '),
      swagger: [`enum: ${list}`],
      rules: [`rules.oneOf(${list})`],
    };
  }
  switch (field.type) {
    case 'String':
      return textCode(field);
    case 'Int': {
      const bits = INTEGER_BITS[native?.name.replace('Unsigned', '') ?? 'Int'] ?? 32;
      const min = native?.name.startsWith('Unsigned') ? 0 : -(2 ** (bits - 1));
      const range = `rules.range({ min: ${min}, max: ${min + 2 ** bits - 1} })`;
      return { type: 'number', swagger: ["type: 'integer'"], rules: ['rules.integer()', range] };
    }
    case 'Float':
      return { type: 'number', swagger: ["type: 'number'"], rules: ['rules.number()'] };
    case 'Boolean':
      return { type: 'boolean', swagger: ["type: 'boolean'"], rules: ['rules.boolean()'] };
    case 'DateTime':
      return { type: 'Date', swagger: ['type: Date'], rules: ['rules.date()'] };
    // As JSON numbers, these two would lose digits.
    case 'BigInt':
      return { ...patterned(String.raw`^-?\d{1,19}$`), toRow: 'BigInt', toDto: 'String' };
    case 'Decimal': {
      const [precision = 65, scale = 30] = native?.sizes ?? [];
      const fraction = scale > 0 ? String.raw`(\.\d{1,${scale}})?` : '';
      const pattern = String.raw`^-?\d{1,${Math.max(precision - scale, 1)}}${fraction}$`;
      return { ...patterned(pattern), toDto: 'decimalText' };
    }
    case 'Bytes':
      return {
        ...patterned('^[A-Za-z0-9+/]*={0,2}$'),
        swagger: ["type: 'string'", "format: 'byte'"],
        toRow: 'fromBase64',
        toDto: 'toBase64',
      };
    default:
      return { type: 'Prisma.JsonValue', swagger: ['type: Object'], rules: [] };
  }
}

/** The functions that `toRow` and `toDto` name, beside JavaScript's own. */
export const CONVERTERS: Readonly<Record<string, string>> = {
  decimalText: 'const decimalText = (value: Prisma.Decimal) => value.toFixed();',
  fromBase64: "const fromBase64 = (text: string) => new Uint8Array(Buffer.from(text, 'base64'));",
  toBase64: "const toBase64 = (bytes: Uint8Array) => Buffer.from(bytes).toString('base64');",
};

export function maxLengthOf({ native, isUnique }: Field): number | undefined {
  return (
    (native?.name.endsWith('Char') ? native.sizes[0] : undefined) ??
    (isUnique ? MAX_UNIQUE_LENGTH : undefined)
  );
}

export function formatOf({ name, native }: Field): 'uuid' | 'email' | undefined {
  if (native?.name === 'Uuid') return 'uuid';
  return /^email$|[a-z]Email$|_email$/.test(name) ? 'email' : undefined;
}

function textCode(field: Field): FieldCode {
  const format = formatOf(field);
  const max = format === 'uuid' ? undefined : maxLengthOf(field);
  const kind = format ?? (field.isRequired ? 'notBlank' : 'string');
  return {
    type: 'string',
    swagger: [
      "type: 'string'",
      ...(format ? [`format: '${format}'`] : []),
      ...(max ? [`maxLength: ${max}`] : []),
    ],
    rules: [`rules.${kind}()`, ...(max ? [`rules.length({ max: ${max} })`] : [])],
  };
}

function patterned(pattern: string): FieldCode {
  return {
    type: 'string',
    swagger: ["type: 'string'", "example: '12'"],
    rules: [`rules.format(/${pattern}/)`],
  };
}
