import { argumentsOf, itemsOf, main, type TokenLine } from '#database';
import type { Schema } from './find-schema.js';

const SCALARS = [
  'String',
  'Int',
  'BigInt',
  'Float',
  'Decimal',
  'Boolean',
  'DateTime',
  'Json',
  'Bytes',
];

/** A column of a model, as its client has it. */
export interface Field {
  readonly name: string;
  /** One of Prisma's scalar types, or the name of an enum. */
  readonly type: string;
  readonly enumValues: readonly string[] | undefined;
  readonly isList: boolean;
  readonly isOptional: boolean;
  readonly isUnique: boolean;
  readonly hasDefault: boolean;
  /** Whether a new row must be given a value. */
  readonly isRequired: boolean;
  /** Whether Prisma or the database makes its value, as for an id or `@updatedAt`. */
  readonly isGenerated: boolean;
  /** Such as `VarChar` and `[80]`. */
  readonly native: { readonly name: string; readonly sizes: readonly number[] } | undefined;
  /** What it holds the key of. */
  readonly references:
    { readonly relation: string; readonly model: string; readonly field: string } | undefined;
}

export interface Model {
  readonly name: string;
  /** As the client names it, such as `orderItem`. */
  readonly delegate: string;
  readonly fields: readonly Field[];
  /** Undefined for a composite key. */
  readonly id: Field | undefined;
}

export function modelNames({ blocks }: Schema): string[] {
  return blocks.filter(({ kind }) => kind === 'model').map(({ name }) => name);
}

export function readModel(schema: Schema, name: string): Model | undefined {
  const block = schema.blocks.find((one) => one.kind === 'model' && one.name === name);
  if (!block) return undefined;
  const lines = block.lines.filter(
    (line) => !line[0]?.startsWith('@@') && !line.includes('@ignore'),
  );
  const fields = lines.flatMap((line) => readField(schema, line, block.lines) ?? []);
  const idName = lines.find((line) => line.includes('@id'))?.[0];
  const delegate = name.charAt(0).toLowerCase() + name.slice(1);
  return { name, delegate, fields, id: fields.find((field) => field.name === idName) };
}

function readField(
  { blocks }: Schema,
  line: TokenLine,
  all: readonly TokenLine[],
): Field | undefined {
  const [name = '', type = '', mark] = line;
  const enumValues = blocks
    .find((block) => block.kind === 'enum' && block.name === type)
    ?.lines.flatMap(([value = '']) => (value.startsWith('@@') ? [] : value));
  if (!enumValues && !SCALARS.includes(type)) return undefined;
  const [isList, isOptional] = [mark === '[', mark === '?'];
  const given = main(argumentsOf(line, '@default') ?? [], 'value');
  const isStamp =
    line.includes('@updatedAt') || (given?.[0] === 'now' && /^(?:created|inserted)/i.test(name));
  const hasDefault = given !== undefined || isStamp;
  const native = line.find((token) => token.startsWith('@db.'));
  const isOnlyKey = (other: TokenLine) =>
    other[0] === '@@unique' && namesIn(other, '@@unique', 'fields').join() === name;
  return {
    name,
    type,
    enumValues,
    isList,
    isOptional,
    isUnique: line.includes('@unique') || line.includes('@id') || all.some(isOnlyKey),
    hasDefault,
    isRequired: !isList && !isOptional && !hasDefault,
    isGenerated: isStamp || (given?.[1] === '(' && given[0] !== 'now'),
    native:
      native === undefined
        ? undefined
        : {
            name: native.slice(4),
            sizes: (argumentsOf(line, native) ?? []).map(([size]) => Number(size)),
          },
    references: all.flatMap((other) => {
      const field = namesIn(other, '@relation', 'references')[
        namesIn(other, '@relation', 'fields').indexOf(name)
      ];
      return field === undefined ? [] : { relation: other[0] ?? '', model: other[1] ?? '', field };
    })[0],
  };
}

/** The names in a list such as `fields: [a, b]`. */
function namesIn(line: TokenLine, attribute: string, argument: string): string[] {
  const list = main(argumentsOf(line, attribute) ?? [], argument);
  return list?.[0] === '[' ? itemsOf(list).map(([name = '']) => name) : [];
}
