import { IntlMessageFormat } from 'intl-messageformat';
import { errorMessage } from '#core';
import {
  asText,
  valueOf,
  type CompiledMessage,
  type PlaceholderKind as Use,
} from './compiled-message.js';

type Elements = ReturnType<IntlMessageFormat['getAst']>;

/** By the parser's element types, whose enum the package does not export. */
const USE_OF_TYPE: Readonly<Record<number, Use>> = {
  1: 'text',
  2: 'number',
  3: 'date',
  4: 'date',
  5: 'text',
  6: 'number',
};

/** A quoted brace, or one or two apostrophes. */
const ESCAPE = /'([{}])'|''?/g;
const RUN_OF_ESCAPES = new RegExp(`(?:${ESCAPE.source})+`, 'g');

/** ICU, except that tags are text and an apostrophe quotes nothing but a single brace. */
export function compileIcuMessage(text: string): CompiledMessage {
  const uses = [...icuPlaceholders(text)];
  // Parsed for each locale, since a date skeleton's hour cycle depends on it.
  const formats = new Map<string, IntlMessageFormat>();

  return (values, locale) => {
    let format = formats.get(locale);
    if (!format) formats.set(locale, (format = parse(text, locale)));
    const given = uses.map(([name, use]) => [name, convert(valueOf(values, name), name, use)]);
    const parts = format.formatToParts(Object.fromEntries(given) as Record<string, string>);
    return parts.map((part) => part.value).join('');
  };
}

export function icuPlaceholders(text: string): Map<string, Use> {
  return findUses(parse(text, 'en').getAst(), new Map());
}

function parse(text: string, locale: string): IntlMessageFormat {
  const source = text.replace(RUN_OF_ESCAPES, quoteForIcu);
  try {
    return new IntlMessageFormat(source, locale, undefined, { ignoreTag: true });
  } catch (cause) {
    const reason = errorMessage(cause).replace(/^[A-Z_]+$/, (name) =>
      name.toLowerCase().replaceAll('_', ' '),
    );
    throw new SyntaxError(
      `${reason}. ICU arguments look like {n, plural, one {# item} other {# items}}; ` +
        "write '{' for a brace.",
      { cause },
    );
  }
}

// One quotation for the whole run, since ICU reads the join of two as an apostrophe.
function quoteForIcu(run: string): string {
  const doubled = run.replace(ESCAPE, (_, brace?: string) => brace ?? "''");
  return doubled.replace(/[{}].*/, "'$&'");
}

function findUses(elements: Elements, uses: Map<string, Use>): Map<string, Use> {
  for (const element of elements) {
    const use = USE_OF_TYPE[element.type];
    if (!use || !('value' in element)) continue;
    if (use !== 'text' || !uses.has(element.value)) uses.set(element.value, use);
    if (!('options' in element)) continue;
    for (const option of Object.values(element.options)) findUses(option.value, uses);
  }
  return uses;
}

function passesForZeroOrOne(value: unknown): boolean {
  if (typeof value === 'string') return value.trim() === '';
  return value === null || typeof value === 'boolean' || Array.isArray(value);
}

// Dates and decimals arrive as text from JSON and from databases.
function convert(value: unknown, name: string, use: Use): unknown {
  if (use === 'text') return asText(value, `{${name}}`);
  if (typeof value === 'bigint') return value;
  const converted = use === 'date' ? new Date(value as string) : Number(value);
  if (!passesForZeroOrOne(value) && !Number.isNaN(Number(converted))) return converted;
  // It fails only when it is read, so a branch that is not chosen needs no values.
  return {
    [Symbol.toPrimitive]: () => {
      throw new TypeError(`{${name}} needs a ${use}.`);
    },
  };
}
