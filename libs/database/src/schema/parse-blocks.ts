/** A line of a block, as its tokens: `email String @map("mail")` has six. */
export type TokenLine = readonly string[];

export interface Block {
  /** Such as `model` or `datasource`. */
  readonly kind: string;
  readonly name: string;
  readonly lines: readonly TokenLine[];
}

const TOKEN = /"(?:[^"\\\n]|\\.)*"|\/\/.*|\/\*[^]*?\*\/|@{0,2}[\p{L}\p{M}\p{N}_.-]+|\n|\S/gu;
const OPENING = new Set(['(', '[', '{']);
const CLOSING = new Set([')', ']', '}']);

/** The blocks of a Prisma schema. Prisma has checked the text, so this does not. */
export function parseBlocks(schema: string): Block[] {
  const tokens = schema.match(TOKEN)?.filter((token) => !/^\/[/*]/.test(token)) ?? [];
  return split(tokens, '\n').map(([kind = '', name = '', ...body]) => ({
    kind,
    name,
    lines: split(body.slice(1, -1), '\n'),
  }));
}

/** The arguments of an attribute in a line, or undefined if the line does not have it. */
export function argumentsOf(line: TokenLine, attribute: string): TokenLine[] | undefined {
  const index = line.indexOf(attribute);
  if (index < 0) return undefined;
  return line[index + 1] === '(' ? itemsOf(line.slice(index + 1)) : [];
}

/** The items between the bracket that comes first and the one that closes it. */
export function itemsOf(tokens: TokenLine): TokenLine[] {
  let depth = 0;
  const end = tokens.findIndex((token) => (depth += depthChange(token)) === 0);
  const inside = tokens.slice(1, end).filter((token) => token !== '\n');
  return split(inside, ',');
}

/** The value of the argument that is written as `name: value`. */
export function named(args: readonly TokenLine[], name: string): TokenLine | undefined {
  return args.find(([key, colon]) => key === name && colon === ':')?.slice(2);
}

/** The value of the argument whose name may be left out. */
export function main(args: readonly TokenLine[], name: string): TokenLine | undefined {
  return named(args, name) ?? args.find(([, colon]) => colon !== ':');
}

/** What a value that is a quoted string says. */
export function textOf(value: TokenLine | undefined): string | undefined {
  return value?.[0]?.slice(1, -1).replace(/\\(["\\])/g, '$1');
}

/** Splits at each separator that is outside all brackets, and drops empty parts. */
function split(tokens: TokenLine, separator: string): TokenLine[] {
  const parts: string[][] = [[]];
  let depth = 0;
  for (const token of tokens) {
    depth += depthChange(token);
    if (token === separator && depth === 0) parts.push([]);
    else parts.at(-1)?.push(token);
  }
  return parts.filter((part) => part.length > 0);
}

function depthChange(token: string): number {
  return Number(OPENING.has(token)) - Number(CLOSING.has(token));
}
