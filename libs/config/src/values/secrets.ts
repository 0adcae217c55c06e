import { inspect } from 'node:util';
import { formatPath } from '#core';
import type { Value } from './value.js';

export type Path = readonly (string | number)[];

/** A shorter secret turns up in other texts by chance. */
export const MIN_SECRET_LENGTH = 6;

const CREDENTIAL =
  /(?:password|passwd|passphrase|secret|token|apikey|(?:^|_)(?:key|pass|pw|pin|salt|pepper)|_pwd)$/;
const SENSITIVE =
  /passw(?:or)?d|passphrase|secret|token|credential|(?:api|access|private)_?key|(?:^|_)(?:keys|auth|authorization|dsn|signature|webhook_url)$|_(?:key|pass)_\d+$/;

const URL_CREDENTIALS = /:\/\/((?:(?!:\/\/)[^\s@]){0,2000})@/;

/** A URL with credentials, a private key, a header's value, `password=…` in a longer text. */
const SENSITIVE_TEXTS = [
  URL_CREDENTIALS,
  /PRIVATE KEY-----/,
  /^(?:Bearer|Basic) \S+$/,
  /(?:pass|passw(?:or)?d|pwd|secret|token|key|auth|sig|signature)["']?\s{0,9}[=:]/i,
];

/** Whether a key's last word says that its value is the credential itself, and therefore text. */
export function namesCredential(key: string): boolean {
  return CREDENTIAL.test(words(key));
}

/** Decides which values stay out of messages and listings. When in doubt, it hides. */
export class Secrets {
  readonly #named = new Set<Value>();
  readonly #answers = new Map<Value, boolean>();

  /** `own` are further names or paths; each covers what is below it. */
  constructor(private readonly own: readonly (string | RegExp)[] = []) {}

  /** Whether the path alone makes a value secret. */
  covers(path: Path): boolean {
    return path.some((key, index) => {
      const name = formatPath(path.slice(0, index + 1));
      const isOwn = (own: string | RegExp) =>
        typeof own === 'string' ? own === name : name.search(own) !== -1;
      if (this.own.some(isOwn)) return true;
      // The `auth` section holds a module's options, whereas `stripe.auth` holds a header.
      if (typeof key === 'number' || (name === 'auth' && path.length > 1)) return false;
      return namesCredential(key) || SENSITIVE.test(words(key));
    });
  }

  /** Notes where a value stands. What a secret is built from is secret too. */
  classify(path: Path, value: Value): void {
    if (this.covers(path)) this.#conceal(value);
    const credentials = URL_CREDENTIALS.exec(value.text)?.[1];
    for (const part of value.parts) {
      if (part.text !== '' && credentials?.endsWith(part.text)) this.#conceal(part);
    }
  }

  /** What is built from a secret is secret too. */
  has(value: Value): boolean {
    let answer = this.#answers.get(value);
    if (answer === undefined) {
      answer =
        this.#named.has(value) ||
        looksSecret(value.text) ||
        value.parts.some((part) => this.covers([part.name]) || this.has(part));
      this.#answers.set(value, answer);
    }
    return answer;
  }

  /** For what a schema has made, which may be a secret under a new name. */
  showsIn(made: unknown): boolean {
    const text = typeof made === 'string' ? made : inspect(made, { depth: null });
    if (looksSecret(text)) return true;
    return [...this.#named].some(
      (value) =>
        text === value.text ||
        (value.text.length >= MIN_SECRET_LENGTH && text.includes(value.text)),
    );
  }

  #conceal(value: Value): void {
    if (this.#named.has(value)) return;
    this.#named.add(value);
    this.#answers.clear();
    for (const part of value.parts) this.#conceal(part);
  }
}

function looksSecret(text: string): boolean {
  return SENSITIVE_TEXTS.some((pattern) => pattern.test(text));
}

/** `apiKey`, `API_KEY` and `api-key` as `api_key`. */
function words(key: string): string {
  return key
    .replace(/([a-z\d])([A-Z])/g, '$1_$2')
    .replace(/[\s.-]/g, '_')
    .toLowerCase();
}
