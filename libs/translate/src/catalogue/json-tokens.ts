import { showValue } from '#core';
import { CatalogueError } from '../errors.js';
import { createScanner, UNCLOSED_STRING, type Scanner } from './jsonc-parser-internals.js';

/** Walks JSON text and knows its line, which `JSON.parse` does not tell. */
export class JsonTokens {
  /** The token under the cursor, as it is written; empty at the end. */
  current = '';
  line = 1;
  readonly #scanner: Scanner;

  constructor(
    private readonly text: string,
    private readonly file: string,
  ) {
    this.#scanner = createScanner(text);
    this.advance();
  }

  advance(): void {
    const scanner = this.#scanner;
    do {
      scanner.scan();
      // A catalogue may be indented with no-break spaces, which the scanner takes for a word.
      this.current = this.text.slice(scanner.getTokenOffset(), scanner.getPosition()).trim();
    } while (this.current === '' && scanner.getTokenOffset() < this.text.length);
    // An error at the end belongs to the last line that has text.
    if (this.current) this.line = scanner.getTokenStartLine() + 1;
  }

  /** Steps over `token` if it is next. */
  skip(token: string): boolean {
    if (this.current !== token) return false;
    this.advance();
    return true;
  }

  /** Reads a text in double quotes. */
  string(expected: string): string {
    if (!this.current.startsWith('"')) this.unexpected(expected);
    const error: number = this.#scanner.getTokenError();
    if (error === UNCLOSED_STRING) this.fail('a text has no closing quote on its line.');
    if (error)
      this.fail('a text holds a tab or a backslash that JSON does not allow. Write \\t or \\\\.');
    const value = this.#scanner.getTokenValue();
    this.advance();
    return value;
  }

  unexpected(expected: string): never {
    const found = this.current ? showValue(this.current) : 'the end of the file';
    this.fail(`expected ${expected}, but found ${found}.`);
  }

  fail(problem: string, line = this.line): never {
    throw new CatalogueError({ file: this.file, line }, problem);
  }
}
