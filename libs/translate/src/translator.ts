import type { RequestContext } from 'nestjs-rookery/core';
import type { CatalogueReloader } from './catalogue/catalogue-reloader.js';
import type { TextDirection, LocaleManager } from './locale-manager.js';
import type { MessageValues } from './messages/compiled-message.js';
import type { MessageFinder } from './messages/message-finder.js';
import type { CheckedKey, TranslationKey, ValuesAndOptions } from './messages/translation-key.js';

/** The last argument of `Translator.get` and `has`. */
export interface TranslatorLookupOptions {
  /** Default: that of the running request or job. */
  locale?: string;
}

const NO_VALUES: MessageValues = {};

/** Gives the app's messages in the current locale. */
export class Translator {
  /** The same object that Nest injects as `LocaleManager`. */
  readonly locales: LocaleManager;
  readonly #finder: MessageFinder;
  readonly #context: RequestContext;
  readonly #reloader: CatalogueReloader;

  /** @internal */
  constructor(
    locales: LocaleManager,
    finder: MessageFinder,
    context: RequestContext,
    reloader: CatalogueReloader,
  ) {
    this.locales = locales;
    this.#finder = finder;
    this.#context = context;
    this.#reloader = reloader;
  }

  /** The message, from `pt-BR`, else `pt`, else the default locale; else the key itself. */
  get<Key extends TranslationKey>(
    key: Key,
    ...rest: ValuesAndOptions<Key, TranslatorLookupOptions>
  ): string;
  get(key: string, values?: MessageValues, options?: TranslatorLookupOptions): string {
    const locale = options?.locale ?? this.#context.locale;
    const text = this.#finder.format(key, values ?? NO_VALUES, locale);
    if (text !== undefined) return text;
    if (!this.#finder.has(key, locale)) {
      this.#finder.problems.missing(key, this.locales.match(locale) ?? this.locales.defaultLocale);
    }
    return key;
  }

  /** Whether the locale or one of its fallbacks has the key, which `get` then accepts. */
  has(key: string, options?: TranslatorLookupOptions): key is CheckedKey {
    return this.#finder.has(key, options?.locale ?? this.#context.locale);
  }

  /** That of the running request or job, else the default. */
  getLocale(): string {
    return this.locales.getLocale();
  }

  /** The direction in which the current locale is written. */
  getDirection(): TextDirection {
    return this.locales.getDirection();
  }

  /** Stops reloading the catalogues. A Nest app does this as it stops. */
  close(): void {
    this.#reloader.stop();
  }
}
