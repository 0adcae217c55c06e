import { COMMENT, quotedPattern } from '../../drivers/mysql/mysql-syntax.js';
import type { Statement } from '../split-statements.js';
import { Blocks } from './blocks.js';

const SPACE = new RegExp(String.raw`\s+|${COMMENT}`, 'y');
const DELIMITER = /DELIMITER[ \t]+(\S+)[^\n]*/iy;
const tokens = (backslashEscapes: boolean): RegExp =>
  // What is never closed takes the rest of the file, for the server to refuse.
  new RegExp(
    String.raw`${quotedPattern(backslashEscapes)}|/\*[^]*?\*/|(?:['"\x60]|/\*)[^]*|([\w$@.\u0080-\uffff]+)|[^]`,
    'y',
  );
const [WITH_ESCAPES, WITHOUT_ESCAPES] = [tokens(true), tokens(false)];

/** Reads a script one statement at a time, since a statement may change how strings are read. */
export class StatementReader {
  #at = 0;
  #line = 1;
  #counted = 0;
  #delimiter = ';';

  constructor(private readonly sql: string) {}

  /**
   * The next statement, up to a semicolon that is outside quotes, comments and the body of a
   * routine. It also knows the `DELIMITER` lines that dumps and the `mysql` program use.
   */
  next(backslashEscapes: boolean): Statement | undefined {
    while (this.#skipSpace() < this.sql.length) {
      const directive = this.#match(DELIMITER);
      if (directive) {
        this.#delimiter = directive[1] as string;
        this.#at += directive[0].length;
        continue;
      }
      const statement = this.#read(backslashEscapes ? WITH_ESCAPES : WITHOUT_ESCAPES);
      if (statement.code) return statement;
    }
    return undefined;
  }

  #read(pattern: RegExp): Statement {
    const { sql } = this;
    const [start, delimiter, blocks] = [this.#at, this.#delimiter, new Blocks()];
    for (; this.#counted < start; this.#counted++) if (sql[this.#counted] === '\n') this.#line++;
    let [code, end] = ['', start];
    while (this.#at < sql.length) {
      if (sql.startsWith(delimiter, this.#at) && (delimiter !== ';' || !blocks.isOpen)) {
        this.#at += delimiter.length;
        break;
      }
      const [whole, word] = this.#match(pattern) as RegExpExecArray;
      // As in `END$$`.
      const token = word?.split(delimiter)[0] ?? whole;
      blocks.see(token, word !== undefined);
      code += this.#at > end ? ` ${token}` : token;
      end = this.#at += token.length;
      this.#skipSpace();
    }
    return { text: sql.slice(start, end), code, line: this.#line };
  }

  /** Returns the position after it. */
  #skipSpace(): number {
    for (let space = this.#match(SPACE); space; space = this.#match(SPACE)) {
      this.#at += space[0].length;
    }
    return this.#at;
  }

  #match(pattern: RegExp): RegExpExecArray | null {
    pattern.lastIndex = this.#at;
    return pattern.exec(this.sql);
  }
}
