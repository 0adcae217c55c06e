export interface Statement {
  /** As it is written, without its semicolon and the comments around it. */
  readonly text: string;
  /** The same with one space for each run of spaces and comments, to be matched and compared. */
  readonly code: string;
  /** Where it starts, from 1. */
  readonly line: number;
}

const SPACE = /[ \t\n\r\f\v]+|--[^\n]*/y;
const WORD = /[\w\u0080-\uffff][\w$\u0080-\uffff]*/y;
const DOLLAR_TAG = /\$(?:[A-Za-z_\u0080-\uffff][\w\u0080-\uffff]*)?\$/y;
const STRING_STYLE = /^SET (?:SESSION |LOCAL )?standard_conforming_strings ?(?:=|TO) ?'?(\w+)/i;

/**
 * Splits a script where PostgreSQL would: at each semicolon that is outside quotes, comments,
 * parentheses and a `BEGIN ATOMIC` body. What is malformed is left for the server to refuse.
 */
export function splitStatements(sql: string): Statement[] {
  const statements: Statement[] = [];
  let backslashEscapes = false;
  let [line, counted] = [1, 0];
  for (let at = skipSpace(sql, 0); at < sql.length;) {
    const { code, end, next } = readStatement(sql, at, backslashEscapes);
    for (; counted < at; counted++) if (sql[counted] === '\n') line++;
    if (code) statements.push({ text: sql.slice(at, end), code, line });
    const style = STRING_STYLE.exec(code)?.[1];
    if (style) backslashEscapes = /^(off|false)$/i.test(style);
    at = skipSpace(sql, next);
  }
  return statements;
}

function readStatement(sql: string, start: number, backslashEscapes: boolean) {
  let [code, previous, at, end] = ['', '', start, start];
  let depth = 0;
  let isInBody = false;
  while (at < sql.length && (sql[at] !== ';' || depth > 0 || isInBody)) {
    const token = sql.slice(at, endOfToken(sql, at, backslashEscapes));
    const word = token.toUpperCase();
    code += at > end ? ` ${token}` : token;
    if (token === '(') depth++;
    if (token === ')') depth--;
    if (word === 'ATOMIC' && previous === 'BEGIN' && depth === 0) {
      isInBody = /^CREATE (OR REPLACE )?(FUNCTION|PROCEDURE)\b/i.test(code);
    }
    // Any other END closes a CASE, or names a column.
    if (word === 'END' && (previous === ';' || previous === 'ATOMIC')) isInBody = false;
    previous = word;
    end = at + token.length;
    at = skipSpace(sql, end);
  }
  return { code, end, next: at + 1 };
}

function endOfToken(sql: string, at: number, backslashEscapes: boolean): number {
  if (sql[at] === '"') return endOfQuote(sql, at, false);
  if (sql[at] === "'") return endOfQuote(sql, at, backslashEscapes);
  if (/^E'/i.test(sql.slice(at, at + 2))) return endOfQuote(sql, at + 1, true);
  if (sql.startsWith('/*', at)) return sql.length;
  const tag = match(DOLLAR_TAG, sql, at);
  if (!tag) return at + (match(WORD, sql, at)?.length ?? 1);
  const closing = sql.indexOf(tag, at + tag.length);
  return closing < 0 ? sql.length : closing + tag.length;
}

function endOfQuote(sql: string, start: number, backslashEscapes: boolean): number {
  const quote = sql[start];
  for (let at = start + 1; at < sql.length; at++) {
    if (sql[at] === quote && sql[at + 1] !== quote) return at + 1;
    if (sql[at] === quote || (backslashEscapes && sql[at] === '\\')) at++;
  }
  return sql.length;
}

/** It stops at a comment that is never closed, which would otherwise hide the rest of the file. */
function skipSpace(sql: string, start: number): number {
  for (let at = start; ;) {
    const length = match(SPACE, sql, at)?.length ?? lengthOfComment(sql, at);
    if (length === 0) return at;
    at += length;
  }
}

function lengthOfComment(sql: string, start: number): number {
  if (!sql.startsWith('/*', start)) return 0;
  const marks = /\/\*|\*\//g;
  marks.lastIndex = start;
  let depth = 0;
  for (let mark = marks.exec(sql); mark; mark = marks.exec(sql)) {
    depth += mark[0] === '/*' ? 1 : -1;
    if (depth === 0) return marks.lastIndex - start;
  }
  return 0;
}

function match(pattern: RegExp, sql: string, at: number): string | undefined {
  pattern.lastIndex = at;
  return pattern.exec(sql)?.[0];
}
