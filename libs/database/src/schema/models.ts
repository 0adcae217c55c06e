import { argumentsOf, itemsOf, main, named, parseBlocks, textOf } from './parse-blocks.js';
import type { Block, TokenLine } from './parse-blocks.js';

/** What Prisma's schema says of a model, and its client does not tell. */
export interface Model {
  /** As the client names it, such as `orderItem`. */
  readonly name: string;
  readonly table: string;
  /** The column of each field. */
  readonly columns: ReadonlyMap<string, string>;
  /** The fields with `@updatedAt`. */
  readonly updatedAt: readonly string[];
  readonly keys: readonly UniqueKey[];
}

export interface UniqueKey {
  readonly isPrimary: boolean;
  readonly fields: readonly string[];
  /** The index's name, if the schema gives one with `map`. */
  readonly index: string | undefined;
}

export function parseModels(schema: string): Model[] {
  return parseBlocks(schema)
    .filter(({ kind }) => kind === 'model')
    .map(toModel);
}

function toModel({ name, lines }: Block): Model {
  const fields = lines.filter((line) => !nameOf(line).startsWith('@@'));
  return {
    name: name.charAt(0).toLowerCase() + name.slice(1),
    table: lines.map((line) => mappedName(line, '@@map')).find(Boolean) ?? name,
    columns: new Map(
      fields.map((line) => [nameOf(line), mappedName(line, '@map') ?? nameOf(line)]),
    ),
    updatedAt: fields.filter((line) => line.includes('@updatedAt')).map(nameOf),
    keys: lines.flatMap(keysOf),
  };
}

function keysOf(line: TokenLine): UniqueKey[] {
  return ['@id', '@unique', '@@id', '@@unique'].flatMap((attribute) => {
    const args = argumentsOf(line, attribute);
    if (!args) return [];
    const fields = attribute.startsWith('@@') ? itemsOf(main(args, 'fields') ?? []) : [line];
    return {
      isPrimary: attribute.endsWith('@id'),
      fields: fields.map(nameOf),
      index: textOf(named(args, 'map')),
    };
  });
}

function mappedName(line: TokenLine, attribute: string): string | undefined {
  return textOf(main(argumentsOf(line, attribute) ?? [], 'name'));
}

function nameOf([name = '']: TokenLine): string {
  return name;
}
