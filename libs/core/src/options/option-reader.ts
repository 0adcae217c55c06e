import { OptionsError } from '../errors.js';
import {
  DURATION_HINT,
  parseDuration,
  tryParseDuration,
  type Duration,
} from '../values/duration.js';
import { Secret } from '../values/secret.js';
import { showValue } from '../values/show-value.js';
import { SIZE_HINT, tryParseSize } from '../values/size.js';

type Key<Options> = keyof Options & string;

/**
 * Checks options as they are read, and stops with the option's path and the fix. Each getter
 * returns undefined for an absent option. Numbers and booleans may be text, as config gives them.
 */
export class OptionReader<Options extends object> {
  /** A key outside `known` is refused; without `known`, any key is accepted. */
  constructor(
    private readonly owner: string,
    private readonly options: Options,
    known?: readonly Key<Options>[],
    private readonly prefix = '',
  ) {
    const unknown = known && Object.keys(options).find((key) => !known.includes(key as never));
    if (known && unknown !== undefined) {
      this.fail(unknown, `is not known. The options here are: ${known.join(', ')}.`);
    }
  }

  fail(key: string, problem: string): never {
    const path = this.prefix + key;
    throw new OptionsError(this.owner, `option '${path}' ${problem}`, path);
  }

  /** The option as `parse` reads it; when that gives undefined, fails with what was `expected`. */
  parse<T>(
    key: Key<Options>,
    expected: string,
    parse: (value: unknown) => T | undefined,
  ): T | undefined {
    const value: unknown = this.options[key];
    if (value === undefined) return undefined;
    return parse(value) ?? this.fail(key, `must be ${expected}, but is ${showValue(value)}.`);
  }

  string(key: Key<Options>): string | undefined {
    return this.parse(key, 'text', (value) => (typeof value === 'string' ? value : undefined));
  }

  strings(key: Key<Options>): string[] | undefined {
    return this.parse(key, 'a list of texts', (value) =>
      Array.isArray(value) && value.every((item) => typeof item === 'string') ? value : undefined,
    );
  }

  boolean(key: Key<Options>): boolean | undefined {
    return this.parse(key, 'true or false', (value) => {
      if (value === true || value === 'true') return true;
      return value === false || value === 'false' ? false : undefined;
    });
  }

  integer(key: Key<Options>, { min = 0, max = Infinity } = {}): number | undefined {
    const range = max === Infinity ? `of at least ${min}` : `from ${min} to ${max}`;
    return this.parse(key, `a whole number ${range}`, (value) => {
      const number = typeof value === 'string' && /^-?\d+$/.test(value) ? Number(value) : value;
      const whole = typeof number === 'number' && Number.isSafeInteger(number);
      return whole && number >= min && number <= max ? number : undefined;
    });
  }

  oneOf<const Choice>(key: Key<Options>, choices: readonly Choice[]): Choice | undefined {
    return this.parse(key, `one of ${choices.map(showValue).join(', ')}`, (value) =>
      choices.find((choice) => choice === value),
    );
  }

  /** In milliseconds. Zero is accepted; see `period`. */
  duration(key: Key<Options>): number | undefined {
    return this.parse(key, DURATION_HINT, tryParseDuration);
  }

  /** A duration that makes no sense at zero, such as a timeout or a lifetime. In milliseconds. */
  period(key: Key<Options>, { max }: { max?: Duration } = {}): number | undefined {
    const ms = this.duration(key);
    if (ms === undefined || (ms > 0 && (!max || ms <= parseDuration(max)))) return ms;
    return this.fail(key, `must be longer than zero${max ? ` and at most '${max}'` : ''}.`);
  }

  /** In bytes. */
  size(key: Key<Options>): number | undefined {
    return this.parse(key, SIZE_HINT, tryParseSize);
  }

  function<Name extends Key<Options>>(key: Name): Options[Name] | undefined {
    return this.parse(key, 'a function', (value) =>
      typeof value === 'function' ? this.options[key] : undefined,
    );
  }

  /** Text or a `Secret`. A wrong value is not shown. */
  secret(key: Key<Options>): Secret | undefined {
    const given: unknown = this.options[key];
    if (given === undefined) return undefined;
    const value: unknown = given instanceof Secret ? given.reveal() : given;
    if (typeof value === 'string') return new Secret(value);
    return this.fail(key, `must be text or a Secret, but is of type ${typeof value}.`);
  }

  /** A URL, as text or a `Secret`, with one of `protocols` such as `'redis:'`. */
  url(key: Key<Options>, protocols: readonly string[]): URL | undefined {
    const text = this.secret(key)?.reveal();
    if (text === undefined) return undefined;
    const url = URL.canParse(text) ? new URL(text) : undefined;
    if (url && protocols.includes(url.protocol)) return url;
    const found = url ? `starts with ${url.protocol}` : 'is not a URL';
    return this.fail(
      key,
      `must be a URL that starts with ${protocols.join(' or ')}, but ${found}.`,
    );
  }

  /** A reader for nested options, which is empty when they are absent. */
  child<Name extends Key<Options>, Child extends object = Extract<Options[Name], object>>(
    key: Name,
    known?: readonly Key<NoInfer<Child>>[],
  ): OptionReader<Child> {
    const child = this.parse(key, 'an object', (value) =>
      typeof value === 'object' && value !== null && !Array.isArray(value) ? value : undefined,
    );
    return new OptionReader(this.owner, (child ?? {}) as Child, known, `${this.prefix}${key}.`);
  }

  /** The keys that are present, for options that map names to settings. */
  keys(): Key<Options>[] {
    return Object.keys(this.options) as Key<Options>[];
  }
}
