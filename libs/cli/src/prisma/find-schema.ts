import { posix } from 'node:path';
import { parseBlocks, textOf, type Block } from '#database';
import { CommandError } from '../errors.js';
import type { Draft } from '../project/draft.js';

export const USUAL_SCHEMA = 'prisma/schema.prisma';

const CONFIG_FILES = ['prisma.config', '.config/prisma'].flatMap((stem) =>
  ['ts', 'js', 'mts', 'mjs', 'cts', 'cjs'].map((ending) => `${stem}.${ending}`),
);

/** A project's Prisma schema. Paths are relative to the project's folder. */
export interface Schema {
  /** A file, or a folder of files. */
  readonly path: string;
  /** Their texts have LF line endings. */
  readonly files: readonly { readonly path: string; readonly text: string }[];
  /** The file with the datasource. */
  readonly mainFile: string;
  readonly blocks: readonly Block[];
  /** Such as `postgresql`. */
  readonly provider: string | undefined;
  /** Undefined if the schema generates no client, and without `folder` if that is in a package. */
  readonly client: { readonly folder: string | undefined } | undefined;
}

/** Looks where Prisma does, unless a path is given. */
export function findSchema(draft: Draft, given?: string): Schema | undefined {
  const named = given ?? configuredPath(draft);
  const places = named === undefined ? [USUAL_SCHEMA, 'schema.prisma', 'prisma/schema'] : [named];
  const path = places.find((place) => filesAt(draft, place).length > 0);
  if (path === undefined) {
    if (named === undefined) return undefined;
    throw new CommandError(`There is no Prisma schema at ${named}.`);
  }
  const files = filesAt(draft, path).map((file) => {
    const text = (draft.read(file) ?? '').replace(/\r\n?/g, '\n');
    return { path: file, text, blocks: parseBlocks(text) };
  });
  const blocks = files.flatMap((file) => file.blocks);
  const fileOf = (block?: Block): string =>
    (files.find((file) => block && file.blocks.includes(block)) ?? files[0])?.path ?? path;
  const datasource = blocks.find(({ kind }) => kind === 'datasource');
  const generator = blocks.find(
    (block) =>
      block.kind === 'generator' && setting(block, 'provider')?.startsWith('prisma-client'),
  );
  const output = setting(generator, 'output');
  const folder = output && posix.join(posix.dirname(fileOf(generator)), output, '.');
  return {
    path,
    files,
    mainFile: fileOf(datasource),
    blocks,
    provider: setting(datasource, 'provider')?.replace(/^postgres$/, 'postgresql'),
    client: generator && { folder: folder?.includes('node_modules/') ? undefined : folder },
  };
}

export function requireSchema(draft: Draft, given?: string): Schema {
  const schema = findSchema(draft, given);
  if (schema) return schema;
  throw new CommandError(`There is no ${USUAL_SCHEMA}. Run 'rookery add database' first.`);
}

/** What imports the client: a file of the project, or a package. */
export function clientModule({ client }: Schema): string {
  return client?.folder === undefined ? '@prisma/client' : `./${client.folder}/client.ts`;
}

function setting(block: Block | undefined, key: string): string | undefined {
  const value = block?.lines.find(([name]) => name === key)?.slice(2);
  return value?.[0]?.startsWith('"') ? textOf(value) : undefined;
}

/** The config is read as text: running it needs Prisma's loader, and often a DATABASE_URL. */
function configuredPath(draft: Draft): string | undefined {
  const file = CONFIG_FILES.find((name) => draft.has(name));
  const code = file && draft.read(file)?.replace(/^\s*\/\/.*$|\/\*\*?\s[^]*?\*\//gm, '');
  const value = /\bschema\s*:\s*(?:[\w.]*(?:join|resolve)\(([^)]*)\)|(['"`][^'"`]+['"`]))/.exec(
    code ?? '',
  );
  const parts = (value?.[1] ?? value?.[2] ?? '').match(/['"`][^'"`]+['"`]/g);
  if (!file || !parts) return undefined;
  return posix.join(posix.dirname(file), ...parts.map((part) => part.slice(1, -1)), '.');
}

function filesAt(draft: Draft, path: string): string[] {
  if (path.endsWith('.prisma') && draft.read(path) !== undefined) return [path];
  return draft
    .list(path)
    .filter((name) => !['migrations', 'generated', 'node_modules'].includes(name))
    .flatMap((name) => filesAt(draft, posix.join(path, name)));
}
