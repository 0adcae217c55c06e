import { ConfigFileError } from '../errors.js';

/** One `NAME=value` of a file, before substitution and casting. */
export interface EnvAssignment {
  readonly name: string;
  /** The value without its quotes. */
  readonly text: string;
  /** Counted from 1. */
  readonly line: number;
  /** Any quote prevents casting; `'` and `` ` `` also prevent substitution. */
  readonly quote?: '"' | "'" | '`';
}

/** Reads a file's text, which is decoded and has LF line ends. `file` is for messages. */
export type EnvFileParser = (text: string, file: string) => readonly EnvAssignment[];

interface ReadValue extends Pick<EnvAssignment, 'text' | 'quote'> {
  /** Where its last line ends. */
  readonly end: number;
}

const ASSIGNMENT = /^\s*(?:export\s+)?([\w.-]+)(?:\s*=|:(?=\s|$))/;
const NOTHING_ASSIGNED = /^\s*(?:#|$|export\s+[\w.-]+\s*$)/;

/** The default parser: dotenv's syntax, with a shell's rule for comments. */
export function parseEnvFile(text: string, file: string): EnvAssignment[] {
  const assignments: EnvAssignment[] = [];
  for (let start = 0, line = 1; start < text.length; line++) {
    let end = endOfLine(text, start);
    const content = text.slice(start, end);
    const fail = (problem: string): never => {
      throw new ConfigFileError(file, line, problem);
    };
    if (!NOTHING_ASSIGNED.test(content)) {
      const [head, name = ''] =
        ASSIGNMENT.exec(content) ??
        fail(
          'expected NAME=value, with a name of ASCII letters, digits, _, . and -. Start a ' +
            'comment with #, and put a value of several lines in quotes.',
        );
      const { end: last, ...value } = readValue(text, start + head.length, (problem) =>
        fail(`the value of ${name} ${problem}`),
      );
      assignments.push({ name, line, ...value });
      line += text.slice(end, last).split('\n').length - 1;
      end = last;
    }
    start = end + 1;
  }
  return assignments;
}

function readValue(text: string, start: number, fail: (problem: string) => never): ReadValue {
  const end = endOfLine(text, start);
  const rest = text.slice(start, end);
  const bare = rest.slice(0, /\s#/.exec(rest)?.index).trim();
  const quote = bare[0];
  if (quote !== '"' && quote !== "'" && quote !== '`') return { text: bare, end };

  const open = text.indexOf(quote, start);
  const close = findClosingQuote(text, open, quote);
  if (close !== undefined) {
    if (text[close + 1] === '#') {
      fail('has a # right after its closing quote. Put a space before it, or move it inside.');
    }
    const inner = unescape(text.slice(open + 1, close), quote);
    return { text: inner, quote, end: endOfLine(text, close) };
  }
  if (!bare.includes(quote, 1)) {
    fail(`opens a ${quote} that is not closed. Close it, or wrap the value in other quotes.`);
  }
  // As in dotenv, `"{"a":1}"` loses its outer quotes, and `"Ada" <ada@example.com>` keeps them.
  const inner = bare.endsWith(quote) ? bare.slice(1, -1) : bare;
  return { text: unescape(inner, quote), quote, end };
}

// A quote after a backslash closes the value only if no later one does, as in `"C:\dir\"`.
function findClosingQuote(text: string, open: number, quote: string): number | undefined {
  const lineIsOver = /[^\S\n]*(?:#|\n|$)/y;
  let close: number | undefined;
  for (let at = text.indexOf(quote, open + 1); at !== -1; at = text.indexOf(quote, at + 1)) {
    lineIsOver.lastIndex = at + 1;
    if (lineIsOver.test(text)) close = at;
    if (text[at - 1] !== '\\') break;
  }
  return close;
}

function unescape(text: string, quote: string): string {
  return quote === '"' ? text.replaceAll('\\n', '\n').replaceAll('\\r', '\r') : text;
}

function endOfLine(text: string, from: number): number {
  const end = text.indexOf('\n', from);
  return end === -1 ? text.length : end;
}
