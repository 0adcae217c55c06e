const ROUTINE = /^(PROCEDURE|FUNCTION|TRIGGER|EVENT)$/;
/** What may stand between CREATE and the kind of routine, besides the definer's name. */
const ROUTINE_PREFIX = /^(OR|REPLACE|DEFINER|AGGREGATE|@.*)$/;
/** MariaDB runs these outside a routine too. */
const COMPOUND = /^(IF|CASE|LOOP|WHILE|REPEAT|FOR)$/;
const BEFORE_STATEMENT = /^(|;|:|BEGIN|ATOMIC|THEN|ELSE|DO|LOOP|REPEAT)$/;
/** After these, BEGIN is a name and IF a function. */
const BEFORE_VALUE =
  /^([,=<>+*/-]|SELECT|SET|DECLARE|RETURN|INTO|BY|WHERE|AND|OR|NOT|AS|IF|ELSEIF|CASE|WHEN|WHILE)$/;

/** Follows the blocks of a routine's body, in which a semicolon does not end the statement. */
export class Blocks {
  /** A `CASE` is taken for an expression until a semicolon shows that it is a block. */
  readonly #open: ('block' | 'case')[] = [];
  #state: 'start' | 'create' | 'begin' | 'body' | 'plain' = 'start';
  #previous = '';
  #parentheses = 0;
  /** How many blocks were open at an IF. It opens one more if a THEN follows. */
  #depthAtIf: number | undefined;

  get isOpen(): boolean {
    return this.#open.length > 0;
  }

  see(text: string, isWord: boolean): void {
    if (this.#state === 'plain') return;
    const token = text.toUpperCase();
    if (this.#state !== 'body') this.#readHead(token, isWord);
    if (this.#state === 'body') this.#readBody(token, this.#previous);
    this.#previous = token;
  }

  #readHead(token: string, isWord: boolean): void {
    if (this.#state === 'start') {
      if (token === 'CREATE' || token === 'ALTER') this.#state = 'create';
      else if (token === 'BEGIN') this.#state = 'begin';
      else this.#state = COMPOUND.test(token) ? 'body' : 'plain';
    } else if (this.#state === 'begin') {
      // BEGIN NOT ATOMIC, as against the start of a transaction.
      this.#state = token === 'NOT' ? 'body' : 'plain';
      if (token === 'NOT') this.#open.push('block');
    } else if (ROUTINE.test(token)) this.#state = 'body';
    else if (isWord && !ROUTINE_PREFIX.test(token) && this.#previous !== '=') this.#state = 'plain';
  }

  #readBody(token: string, previous: string): void {
    const open = this.#open;
    // It was the function REPEAT.
    if (token === '(' && previous === 'REPEAT' && this.#parentheses === 0) open.pop();
    if (token === '(') this.#parentheses++;
    if (token === ')') this.#parentheses--;
    if (this.#parentheses > 0 || (previous === 'END' && COMPOUND.test(token))) return;

    if (token === ';') {
      this.#depthAtIf = undefined;
      if (open.at(-1) === 'case') open[open.length - 1] = 'block';
    } else if (token === 'CASE') open.push('case');
    else if (token === 'IF' && !BEFORE_VALUE.test(previous)) this.#depthAtIf = open.length;
    else if (this.#closes(token, previous)) open.pop();
    else if (this.#opens(token, previous)) {
      this.#depthAtIf = undefined;
      open.push('block');
    }
  }

  #opens(token: string, previous: string): boolean {
    if (token === 'BEGIN') return !BEFORE_VALUE.test(previous);
    if (token === 'THEN') return this.#depthAtIf === this.#open.length;
    if (token === 'FOR') return BEFORE_STATEMENT.test(previous);
    return token === 'LOOP' || token === 'WHILE' || token === 'REPEAT';
  }

  /** END is no reserved word. It closes a block only where a statement could begin. */
  #closes(token: string, previous: string): boolean {
    // No semicolon can come between UNTIL and its END REPEAT.
    if (token === 'UNTIL') return previous === ';';
    return token === 'END' && (this.#open.at(-1) === 'case' || /^(;|BEGIN|ATOMIC)$/.test(previous));
  }
}
