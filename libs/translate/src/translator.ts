import type { RequestContext } from 'nestjs-rookery/core';
import type { Direction, LocaleManager } from './locale-manager.js';
import type { MessageFinder } from './messages/message-finder.js';
import type { MessageValues } from './messages/message.js';
import type { CheckedKey, TranslationKey, ValuesAndOptions } from './translation-key.js';

export interface LookupOptions {
  /** Default: that of the running request or job. */
  locale?: string;
}

const NO_VALUES: MessageValues = {};

/** Gives the app's messages in the current locale. */
export class Translator {
  readonly #finder: MessageFinder;
  readonly #context: RequestContext;

  constructor(
    /** The same object that Nest injects as `LocaleManager`. */
    readonly locales: LocaleManager,
    finder: MessageFinder,
    context: RequestContext,
    /** Stops reloading the catalogues. A Nest app does this as it stops. */
    readonly close: () => void,
  ) {
    this.#finder = finder;
    this.#context = context;
  }

  /** The message, from `pt-BR`, else `pt`, else the default locale; else the key itself. */
  get<Key extends TranslationKey>(key: Key, ...rest: ValuesAndOptions<Key, LookupOptions>): string;
  get(key: string, values?: MessageValues, options?: LookupOptions): string {
    const locale = options?.locale ?? this.#context.locale;
    const text = this.#finder.format(key, values ?? NO_VALUES, locale);
    if (text !== undefined) return text;
    if (!this.#finder.has(key, locale)) {
      this.#finder.problems.missing(key, this.locales.match(locale) ?? this.locales.defaultLocale);
    }
    return key;
  }

  /** Whether the locale or one of its fallbacks has the key, which `get` then accepts. */
  has(key: string, options?: LookupOptions): key is CheckedKey {
    return this.#finder.has(key, options?.locale ?? this.#context.locale);
  }

  getLocale(): string {
    return this.locales.getLocale();
  }

  getDirection(): Direction {
    return this.locales.getDirection();
  }
}
