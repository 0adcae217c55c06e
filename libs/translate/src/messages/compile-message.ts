import {
  asText,
  valueAt,
  valueOf,
  type CompiledMessage,
  type MessageValues,
  type PlaceholderKind,
} from './compiled-message.js';
import { compileIcuMessage, icuPlaceholders } from './icu-message.js';

const ICU_ARGUMENT = /\{\s*[\p{L}\p{M}\p{N}_]+\s*,/u;
const NAME = String.raw`[\p{L}\p{M}\p{N}_]+(?:[.-][\p{L}\p{M}\p{N}_]+)*`;
/** A quoted brace, `{name}`, `{user.name}`, or `{}` for the next item of a list. */
const PLACEHOLDER_OR_BRACE = new RegExp(String.raw`'([{}])'|\{(?:\s*(${NAME})\s*)?\}`, 'gu');
const UNCLOSED = /\{[\p{L}_][^{}]*$/u;
/** As i18next writes a placeholder, and nestjs-i18n a pipe, or braces around words or JSON. */
const DOUBLED = /\{\{(\s*[\p{L}\p{M}\p{N}_"-][^{}]*)\}\}/u;
const TRANSFORMED = new RegExp(String.raw`\{(${NAME})!\w+\}`, 'u');

interface Segment {
  readonly before: string;
  readonly name: string;
  readonly path: readonly string[] | undefined;
  readonly placeholder: string;
}

/** Only a text with an argument such as `{count, plural, …}` is read as ICU. */
export function compileMessage(text: string): CompiledMessage {
  return ICU_ARGUMENT.test(text) ? compileIcuMessage(text) : compilePlainMessage(text);
}

/** The values that a text reads, in any of its branches. */
export function findPlaceholders(text: string): Map<string, PlaceholderKind> {
  if (ICU_ARGUMENT.test(text)) return icuPlaceholders(text);
  const names = [...text.matchAll(PLACEHOLDER_OR_BRACE)].flatMap((match) => match[2] ?? []);
  return new Map(names.map((name) => [name, 'text']));
}

function compilePlainMessage(text: string): CompiledMessage {
  assertPlain(text);
  const segments: Segment[] = [];
  let literal = '';
  let offset = 0;
  let position = 0;
  for (const match of text.matchAll(PLACEHOLDER_OR_BRACE)) {
    const [placeholder, brace = ''] = match;
    literal += text.slice(offset, match.index) + brace;
    offset = match.index + placeholder.length;
    if (brace) continue;
    const name = match[2] ?? String(position++);
    const path = name.includes('.') ? name.split('.') : undefined;
    segments.push({ before: literal, name, path, placeholder });
    literal = '';
  }
  const tail = literal + text.slice(offset);

  return (values) => {
    let result = '';
    for (const segment of segments) {
      const value = valueOf(values, segment.name);
      result += segment.before + (typeof value === 'string' ? value : fill(segment, value, values));
    }
    return result + tail;
  };
}

function fill({ path, placeholder }: Segment, value: unknown, values: MessageValues): string {
  return asText(path && value === undefined ? valueAt(values, path) : value, placeholder);
}

function assertPlain(text: string): void {
  if (UNCLOSED.test(text)) {
    throw new SyntaxError("a placeholder is not closed. Add }, or write '{' for a brace.");
  }
  const doubled = DOUBLED.exec(text)?.[1];
  if (doubled !== undefined) {
    const name = new RegExp(NAME, 'u').exec(doubled)?.[0] ?? 'name';
    throw new SyntaxError(
      `a placeholder has one pair of braces${doubled.includes('|') ? ' and no pipe' : ''}. ` +
        `Write {${name}}, or '{' for a brace.`,
    );
  }
  const transformed = TRANSFORMED.exec(text)?.[1];
  if (transformed) {
    throw new SyntaxError(`a placeholder has no transformer. Write {${transformed}}.`);
  }
}
