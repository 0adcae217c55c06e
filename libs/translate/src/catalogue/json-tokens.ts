import { showValue } from '#core';
import { CatalogueError } from '../errors.js';

const TOKEN = /\s*("[^"\\\n]*(?:\\.[^"\\\n]*)*"|[\w.+-]+|\S|$)/y;

/** Walks JSON text and knows its line, which `JSON.parse` does not tell. */
export class JsonTokens {
  /** The token under the cursor; empty at the end. */
  current = '';
  line = 1;
  #offset = 0;

  constructor(
    private readonly text: string,
    private readonly file: string,
  ) {
    this.advance();
  }

  advance(): void {
    TOKEN.lastIndex = this.#offset;
    const [consumed = '', token = ''] = TOKEN.exec(this.text) ?? [];
    this.#offset += consumed.length;
    // An error at the end belongs to the last line that has text.
    if (token) this.line += consumed.split('\n').length - 1;
    this.current = token;
  }

  /** Steps over `token` if it is next. */
  skip(token: string): boolean {
    if (this.current !== token) return false;
    this.advance();
    return true;
  }

  /** Reads a text in double quotes. */
  string(expected: string): string {
    if (this.current === '"') this.fail('a text has no closing quote on its line.');
    if (!this.current.startsWith('"')) this.unexpected(expected);
    let value: string;
    try {
      value = JSON.parse(this.current) as string;
    } catch {
      this.fail('a text holds a tab or a backslash that JSON does not allow. Write \\t or \\\\.');
    }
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
