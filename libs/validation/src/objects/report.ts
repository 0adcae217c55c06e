import { OptionsError, RookeryError } from 'nestjs-rookery/core';
import { formatPath, showValue } from '#core';
import { isTypeError } from '../issues/is-type-error.js';
import type { Finding, Violation } from '../issues/violation.js';
import type { RuleResult } from '../rules/rule.js';

/** Where an object is in the graph; undefined for the root. */
export type GraphPlace = { readonly parent: GraphPlace; readonly key: PropertyKey } | undefined;

/** Work that ends later keeps a list of its own in its place, so errors stay in field order. */
type NestedFindings = (Finding | NestedFindings)[];

/** Async rules under way at once, so that a long list cannot flood a database. */
const CONCURRENCY = 16;
const MAX_GRAPH_DEPTH = 100_000;

/** The findings of one check, and the work that it has still to do. */
export class Report {
  count = 0;
  /** How much work has been put off, finished or not. */
  deferrals = 0;
  /** The first field whose rule returned a promise. */
  #asyncField: string | undefined;
  readonly #all: NestedFindings = [];
  #current = this.#all;
  #running = 0;
  /** Rules that are running, or whose answer is not yet recorded. */
  #unfinished = 0;
  readonly #waiting: (() => void)[] = [];
  #started = 0;
  #wake: (() => void) | undefined;
  #failure: { error: unknown } | undefined;
  #suspect: { error: unknown } | undefined;

  get isBusy(): boolean {
    return this.#running >= CONCURRENCY;
  }

  add(found: Violation, parent: GraphPlace, key?: PropertyKey): void {
    const keys = key === undefined ? [] : [key];
    for (let place = parent; place; place = place.parent) keys.push(place.key);
    if (typeof (found as Partial<Violation> | null)?.code !== 'string') {
      throw new OptionsError(
        `The rule for '${formatPath(keys.reverse())}'`,
        `check() must return { code } or undefined, not ${showValue(found)}. For true and ` +
          'false, use rules.callback().',
      );
    }
    this.#current.push({
      code: found.code,
      message: found.message,
      values: found.values,
      keys: keys.reverse(),
    });
    this.count++;
  }

  /** A getter or rule may trip over another field's bad value; that field's error then says it all. */
  crashed(error: unknown): void {
    if (!isTypeError(error)) throw error;
    this.#suspect ??= { error };
  }

  /** Runs `work` when the stack has unwound and fewer rules are under way. */
  postpone(work: () => void): void {
    this.#waiting.push(this.#inPlace(work));
  }

  /** Postpones the walk into an object that is deep in the graph, unless it has no bottom. */
  descend(place: GraphPlace, work: () => void): void {
    let depth = 0;
    for (let link = place; link; link = link.parent) depth++;
    if (depth >= MAX_GRAPH_DEPTH) {
      throw new RookeryError(
        `ObjectValidator: the graph is more than ${MAX_GRAPH_DEPTH} levels deep at ` +
          `'${String(place?.key)}'. Does a getter make a new object each time it is read?`,
        { code: 'validation.endless_graph' },
      );
    }
    this.postpone(work);
  }

  /** Records an async rule's answer, then runs `rest` unless a rule that `breaks` has failed. */
  follow(
    field: string,
    answer: PromiseLike<RuleResult>,
    place: GraphPlace,
    breaks: boolean,
    rest: () => void,
  ): void {
    this.#asyncField ??= field;
    const next = this.#inPlace((found: RuleResult) => {
      if (found !== undefined) this.add(found, place);
      if (!(found && breaks) && !this.#failure) rest();
    });
    this.#running++;
    this.#unfinished++;
    void Promise.resolve(answer)
      .finally(() => this.#running--)
      .then(next, (error: unknown) => this.crashed(error))
      .catch((error: unknown) => (this.#failure ??= { error }))
      .finally(() => {
        this.#unfinished--;
        this.#wake?.();
      });
  }

  /** All findings; a promise of them only if a rule was async. */
  finish(): Finding[] | Promise<Finding[]> {
    this.#startWaiting();
    return this.#unfinished === 0 ? this.#findings() : this.#finishLater();
  }

  /** All findings, for a caller who cannot wait. */
  finishNow(): Finding[] {
    this.#startWaiting();
    if (this.#asyncField === undefined) return this.#findings();
    const problem = 'one of its rules is async. Use validate() in place of validateSync().';
    this.#failure = { error: new OptionsError(this.#asyncField, problem) };
    throw this.#failure.error;
  }

  async #finishLater(): Promise<Finding[]> {
    while (this.#unfinished > 0) {
      await new Promise<void>((resolve) => (this.#wake = resolve));
      if (!this.#failure) this.#startWaiting();
    }
    return this.#findings();
  }

  #startWaiting(): void {
    while (this.#started < this.#waiting.length && !this.isBusy) this.#waiting[this.#started++]?.();
  }

  #inPlace<Args extends unknown[]>(work: (...args: Args) => void): (...args: Args) => void {
    const entries: NestedFindings = [];
    this.#current.push(entries);
    this.deferrals++;
    return (...args) => {
      this.#current = entries;
      work(...args);
    };
  }

  #findings(): Finding[] {
    const thrown = this.#failure ?? (this.count === 0 ? this.#suspect : undefined);
    if (thrown) throw thrown.error;
    return this.count === 0 ? [] : ((this.#all as unknown[]).flat(Infinity) as Finding[]);
  }
}
