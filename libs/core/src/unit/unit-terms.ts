import { ISOLATION_LEVELS, type IsolationLevel } from './unit.options.js';

/** What one `run` call asks of the transaction. */
export interface UnitRequest {
  /** Such as `Orders.place`; for warnings. */
  readonly name: string | undefined;
  readonly isolation: IsolationLevel | undefined;
  readonly timeoutMs: number | undefined;
  readonly retries: number | undefined;
}

/** What a connection uses where nobody asks for anything else. */
export interface TransactionDefaults {
  readonly isolation: IsolationLevel | undefined;
  readonly timeoutMs: number;
}

/**
 * Joins the options of a unit with those of the units inside it. The ones that are running at the
 * first query decide, and a later one can only be told what it does not get.
 */
export class UnitTerms {
  readonly #running: UnitRequest[];
  #decided: { by: readonly UnitRequest[]; defaults: TransactionDefaults } | undefined;

  constructor(private readonly own: UnitRequest) {
    this.#running = [own];
  }

  /** Whether the first query has been made. */
  get isDecided(): boolean {
    return this.#decided !== undefined;
  }

  /** The level in force, as far as it is known. */
  get isolation(): IsolationLevel | undefined {
    return this.askedIsolation ?? this.#decided?.defaults.isolation;
  }

  /** The strictest level that was asked for. */
  get askedIsolation(): IsolationLevel | undefined {
    if (this.#requests.length === 1) return this.own.isolation;
    const asked = this.#requests.flatMap(({ isolation }) => isolation ?? []);
    return asked.sort((a, b) => strictness(b) - strictness(a))[0];
  }

  /** An outer unit that says `retries: 0` is never run twice. */
  get retries(): number {
    if (this.own.retries === 0) return 0;
    return Math.max(...this.#requests.map(({ retries = 0 }) => retries));
  }

  /** The timeout as of now. An inner unit's holds while it runs, so the result only ever grows. */
  timeoutMs(defaultMs: number): number {
    // Asked at every query, and most units have no inner one.
    if (this.#requests.length === 1) return this.own.timeoutMs ?? defaultMs;
    const running = timeoutsOf(this.#requests.filter((it) => this.#running.includes(it)));
    return running.length > 0 ? Math.min(...running) : this.maxTimeoutMs(defaultMs);
  }

  /** The timeout once every inner unit has ended. */
  maxTimeoutMs(defaultMs: number): number {
    if (this.#requests.length === 1) return this.own.timeoutMs ?? defaultMs;
    return this.own.timeoutMs ?? Math.max(defaultMs, ...timeoutsOf(this.#requests));
  }

  /** The names of the running units that decide over `inner`, the outermost first. */
  namesAround(inner: UnitRequest): string[] {
    const around = this.#requests.filter((it) => it !== inner && this.#running.includes(it));
    return around.flatMap(({ name }) => name ?? []);
  }

  /** Called at the first query on each connection. */
  decide(defaults: TransactionDefaults): void {
    this.#decided ??= { by: [...this.#running], defaults };
  }

  /** An inner unit starts. Returns the options that it does not get. */
  enter(request: UnitRequest): string[] {
    this.#running.push(request);
    const { isolation, timeoutMs, retries = 0 } = request;
    const unmet = [];
    if (isolation && strictness(isolation) > strictness(this.isolation ?? 'ReadCommitted')) {
      unmet.push('isolation');
    }
    if (timeoutMs && timeoutMs !== this.timeoutMs(this.#decided?.defaults.timeoutMs ?? 0)) {
      unmet.push('timeout');
    }
    if (retries > 0 && retries > this.retries) unmet.push('retries');
    return unmet;
  }

  leave(request: UnitRequest): void {
    this.#running.splice(this.#running.lastIndexOf(request), 1);
  }

  get #requests(): readonly UnitRequest[] {
    return this.#decided?.by ?? this.#running;
  }
}

function strictness(level: IsolationLevel): number {
  return ISOLATION_LEVELS.indexOf(level);
}

function timeoutsOf(requests: readonly UnitRequest[]): number[] {
  return requests.flatMap(({ timeoutMs }) => timeoutMs ?? []);
}
