import { fillPlaceholders, type MessageTexts } from './message-texts.js';

/** What went wrong, in the caller's terms. The problem filter picks the HTTP status from it. */
export type ErrorKind =
  | 'invalid'
  | 'unauthorized'
  | 'forbidden'
  | 'not-found'
  | 'conflict'
  | 'too-large'
  | 'unsupported'
  | 'rule-violation'
  | 'rate-limited'
  | 'failure'
  | 'upstream'
  | 'unavailable'
  | 'timeout';

/** One thing wrong with one part of an input. */
export interface Issue {
  /** Where it is, such as `items[2].quantity`; empty for the input as a whole. */
  readonly path: string;
  readonly code: string;
  readonly message: string;
}

export interface RookeryErrorOptions {
  /** A stable name such as `orders.out_of_stock`. It is also the error's translation key. */
  code: string;
  /** Default: `'failure'`, whose message is kept from clients outside development. */
  kind?: ErrorKind;
  /** Facts about the failure, which fill the message's placeholders. Never a secret. */
  fields?: Readonly<Record<string, unknown>>;
  /** What is wrong with each part of the input. */
  issues?: readonly Issue[];
  /** Milliseconds after which trying again may work. */
  retryAfterMs?: number;
  cause?: unknown;
}

/** The base of every error that Rookery throws, and a good base for an app's own. */
export class RookeryError extends Error {
  readonly code: string;
  readonly kind: ErrorKind;
  readonly fields: Readonly<Record<string, unknown>>;
  declare readonly issues?: readonly Issue[];
  declare readonly retryAfterMs?: number;
  readonly #texts: MessageTexts | undefined;

  /** `message` is plain text, or one text for each locale with `{name}` placeholders. */
  constructor(message: string | MessageTexts, options: RookeryErrorOptions) {
    const { code, kind = 'failure', fields = {}, issues, retryAfterMs, cause } = options;
    super(
      typeof message === 'string' ? message : fillPlaceholders(message.en, fields),
      cause === undefined ? undefined : { cause },
    );
    Object.defineProperty(this, 'name', { value: new.target.name, writable: true });
    this.code = code;
    this.kind = kind;
    this.fields = fields;
    if (issues) this.issues = issues;
    if (retryAfterMs !== undefined) this.retryAfterMs = retryAfterMs;
    this.#texts = typeof message === 'string' ? undefined : message;
  }

  /** The message in each locale it was written in, if it was. */
  get texts(): MessageTexts | undefined {
    return this.#texts;
  }
}
