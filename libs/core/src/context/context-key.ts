import { OptionsError } from '../errors.js';
import { OptionReader } from '../options/option-reader.js';
import { showValue } from '../values/show-value.js';

export interface ContextKeyOptions {
  /** Whether the value, which must be JSON data, travels into jobs, events and mail. Default: false. */
  follows?: boolean;
}

/** A typed key for a value of your own that lasts as long as the request or job. */
export class ContextKey<T> {
  declare protected readonly type?: T;
  /** Whether its value travels. It does so under the key's name, so that name must not change. */
  readonly follows: boolean;

  constructor(
    readonly name: string,
    options: ContextKeyOptions = {},
  ) {
    const owner = `new ContextKey(${showValue(name)})`;
    this.follows = new OptionReader(owner, options, ['follows']).boolean('follows') ?? false;
    if (this.follows && (typeof name !== 'string' || name === '')) {
      throw new OptionsError(owner, 'a key that follows needs a name to be stored under.', 'name');
    }
  }
}
