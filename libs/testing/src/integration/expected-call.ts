import type { RecordedCall } from './recorded-call.js';

/** What a call must hold besides its method and path. Keys that are left out may be anything. */
export interface CallMatch {
  /** Compared as text, so `3` matches `'3'`. */
  query?: Readonly<Record<string, unknown>>;
  /** By names in any case. */
  headers?: Readonly<Record<string, string>>;
  /** Part of the JSON or form body. */
  data?: unknown;
}

/** One scripted response. */
export interface FakeReply {
  statusCode: number;
  /** Text and bytes go as they are, anything else as JSON. */
  body?: unknown;
  headers?: Readonly<Record<string, string | string[]>>;
}

type Responder = (call: RecordedCall) => FakeReply | Promise<FakeReply>;

export type ScriptedStep = Responder | 'refuse' | 'reset' | 'hang';

/** The answers to one kind of call, which are given in the order they were added. */
export interface ExpectedCall {
  /** Text and bytes go as they are, any other body as JSON. */
  reply(statusCode: number, body?: unknown, headers?: FakeReply['headers']): this;
  /** Makes the answer from the call. */
  replyWith(responder: Responder): this;
  /** Fails with ECONNREFUSED: the request was never sent. */
  refuse(): this;
  /** Fails with ECONNRESET: the request may have reached the server. */
  reset(): this;
  /** Never answers, so that the call runs into its deadline. */
  hang(): this;
  /** Gives the last answer to every further call too, retries included. */
  always(): this;
}

export class Script implements ExpectedCall {
  readonly #steps: ScriptedStep[] = [];
  #used = 0;
  #repeats = false;

  constructor(
    private readonly integration: string,
    private readonly route: string,
    private readonly match: CallMatch,
  ) {}

  /** Whether it has answers and each of them was given. */
  get isDone(): boolean {
    return this.#used >= Math.max(this.#steps.length, 1);
  }

  reply(statusCode: number, body?: unknown, headers?: FakeReply['headers']): this {
    return this.#add(() => ({ statusCode, body, headers }));
  }

  replyWith(responder: Responder): this {
    return this.#add(responder);
  }

  refuse(): this {
    return this.#add('refuse');
  }

  reset(): this {
    return this.#add('reset');
  }

  hang(): this {
    return this.#add('hang');
  }

  always(): this {
    this.#repeats = true;
    return this;
  }

  /** The next answer, if it is this script's call and one is left. */
  take(call: RecordedCall): ScriptedStep | undefined {
    const step = this.#steps[this.#used] ?? (this.#repeats ? this.#steps.at(-1) : undefined);
    if (!step || !this.#isFor(call) || this.#differences(call).length > 0) return undefined;
    this.#used++;
    return step;
  }

  /** A line for a failure's message. It holds no values, which may be credentials. */
  describe(call?: RecordedCall): string {
    const differences = call && this.#isFor(call) ? this.#differences(call) : [];
    const note =
      differences.length > 0 ? `; the call differs in its ${differences.join(', ')}` : '';
    const used = `${Math.min(this.#used, this.#steps.length)} of ${this.#steps.length} answers given`;
    return `${this.integration}: ${this.route} (${used}${note})`;
  }

  #add(step: ScriptedStep): this {
    this.#steps.push(step);
    return this;
  }

  #isFor(call: RecordedCall): boolean {
    const wanted = this.route.split('/');
    const actual = `${call.method} ${call.path}`.split('/');
    if (call.integration !== this.integration || wanted.length !== actual.length) return false;
    return wanted.every((segment, index) =>
      /^(?::\w+|\{\w+\})$/.test(segment)
        ? actual[index] !== ''
        : [segment, encodeURIComponent(segment)].includes(actual[index] ?? ''),
    );
  }

  #differences(call: RecordedCall): string[] {
    const { query = {}, headers = {}, data } = this.match;
    const lowerCase = Object.entries(headers).map(([name, value]) => [name.toLowerCase(), value]);
    const isForm = call.headers['content-type']?.includes('urlencoded') ?? false;
    const agrees = {
      query: holds(call.query, query, true),
      headers: holds(call.headers, Object.fromEntries(lowerCase), true),
      data: data === undefined || holds(call.data, data, isForm),
    };
    return Object.entries(agrees).flatMap(([part, same]) => (same ? [] : part));
  }
}

function holds(actual: unknown, wanted: unknown, asText: boolean): boolean {
  if (wanted instanceof Date) return actual === wanted.toISOString();
  if (typeof wanted !== 'object' || wanted === null) {
    return actual === wanted || (asText && actual === String(wanted));
  }
  // In a query, a list of one cannot be told from a single value.
  const found = asText && Array.isArray(wanted) && typeof actual === 'string' ? [actual] : actual;
  if (typeof found !== 'object' || found === null) return false;
  if (Array.isArray(wanted) && (!Array.isArray(found) || found.length !== wanted.length)) {
    return false;
  }
  return Object.entries(wanted).every(([key, part]) =>
    holds(Reflect.get(found, key), part, asText),
  );
}
