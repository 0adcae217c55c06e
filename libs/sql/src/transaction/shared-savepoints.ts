import { setImmediate } from 'node:timers/promises';

/** Stands for the sender of a statement that loses nothing when it is undone. */
export const READER = Symbol('a reader');

/** Whose statement it is. Undefined is the unit's own. */
export type Sender = SharedSavepoint | typeof READER | undefined;

/** The savepoint that stands for a `BEGIN` which a client of the pool has sent inside a unit. */
export class SharedSavepoint {
  /** How much work of others it holds, which its rollback would undo too. */
  strangers = 0;
  readonly ended: Promise<void>;
  end!: () => void;
  #work: Promise<unknown> = Promise.resolve();

  /** `create` sends the SAVEPOINT, once, ahead of whatever is sent next. */
  constructor(readonly create: () => void) {
    this.ended = new Promise((resolve) => (this.end = resolve));
  }

  /** Its client's latest call, which follows all earlier ones. */
  note(work: Promise<unknown>): void {
    this.#work = work;
  }

  /** Resolves to whether its client, once answered, sends nothing for a turn of the event loop. */
  async rests(): Promise<boolean> {
    const seen = this.#work;
    await seen.catch(() => undefined);
    await setImmediate();
    return seen === this.#work;
  }
}

/**
 * The shared savepoints that are open at one level. Text does not tell whether another statement
 * comes from inside the client's transaction or from beside it. So that statement waits while the
 * client works, and goes in when the client rests, since the client may be waiting for it.
 */
export class SharedSavepoints {
  readonly #open: SharedSavepoint[] = [];
  readonly #sleepers = new Set<(none: undefined) => void>();

  get isEmpty(): boolean {
    return this.#open.length === 0;
  }

  /** Calls `send` when it is the sender's turn. */
  async admit<T>(sender: Sender, send: () => Promise<T>): Promise<T> {
    for (let rested; this.#mustWait(sender, rested);) rested = await this.#nextRest();
    for (const savepoint of this.#open) {
      savepoint.create();
      if (sender !== savepoint && sender !== READER) savepoint.strangers++;
    }
    return send();
  }

  /** `earlier` gives what must be over before the savepoint is created. */
  async open(savepoint: SharedSavepoint, earlier: () => Promise<unknown>): Promise<void> {
    for (let rested; this.#mustWait(undefined, rested);) rested = await this.#nextRest();
    this.#open.push(savepoint);
    this.#wake();
    const ready = earlier();
    savepoint.note(ready);
    await ready;
  }

  /** Resolves when those that were opened inside `savepoint` have ended. */
  async innerEnded(savepoint: SharedSavepoint): Promise<void> {
    while (this.#open.includes(savepoint) && this.#open.at(-1) !== savepoint) {
      await this.#open.at(-1)?.ended;
    }
  }

  close(savepoint: SharedSavepoint): void {
    const index = this.#open.indexOf(savepoint);
    if (index >= 0) this.#open.splice(index, 1);
    savepoint.end();
    this.#wake();
  }

  /** Work that is no statement, such as a message for the outbox. */
  noteStranger(): void {
    for (const savepoint of this.#open) savepoint.strangers++;
  }

  /** The innermost savepoint if it rests. A change ends the wait, since it may never rest then. */
  #nextRest(): Promise<SharedSavepoint | undefined> {
    const innermost = this.#open.at(-1);
    return new Promise((resolve) => {
      this.#sleepers.add(resolve);
      void innermost?.rests().then((rests) => {
        this.#sleepers.delete(resolve);
        resolve(rests ? innermost : undefined);
      });
    });
  }

  #wake(): void {
    for (const wake of this.#sleepers) wake(undefined);
    this.#sleepers.clear();
  }

  #mustWait(sender: Sender, rested: SharedSavepoint | undefined): boolean {
    const innermost = this.#open.at(-1);
    return innermost !== undefined && innermost !== sender && innermost !== rested;
  }
}

const LOCKS_OR_WRITES = /\b(for (update|share|no key|key share)|share mode|into)\b|;/i;
const OTHER_FUNCTION = /(?<!\b(?:count|sum|min|max|avg|coalesce|lower|upper|in|any))(?<=[\w"`])\(/i;

/** Whether a statement surely changes nothing and locks nothing. */
export function isPlainRead(text: string): boolean {
  return /^\s*select\b/i.test(text) && !LOCKS_OR_WRITES.test(text) && !OTHER_FUNCTION.test(text);
}
