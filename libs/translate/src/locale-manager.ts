import { stringifySetCookie } from 'cookie';
import { LRUCache } from 'lru-cache';
import type { RequestContext } from 'nestjs-rookery/core';
import type { Catalogues } from './catalogue/catalogues.js';
import { hasRightToLeftScript } from './locales/direction.js';
import { foldLocale, lineage } from './locales/locale-tag.js';
import type { TranslateSettings } from './translate.settings.js';

/** As HTML's `dir` attribute takes it. */
export type TextDirection = 'ltr' | 'rtl';

const COOKIE_SECONDS = 365 * 86_400;
const MAX_DIRECTIONS = 1000;

/** Reads and changes the current locale, which is always one that the app offers. */
export class LocaleManager {
  /** The last fallback, and the locale outside a request or job. */
  readonly defaultLocale: string;
  readonly #catalogues: Catalogues;
  readonly #context: RequestContext;
  readonly #cookieName: string;
  readonly #isRightToLeft: LRUCache<string, boolean>;

  /** @internal */
  constructor(catalogues: Catalogues, settings: TranslateSettings, context: RequestContext) {
    this.defaultLocale = settings.defaultLocale;
    this.#catalogues = catalogues;
    this.#context = context;
    this.#cookieName = settings.cookieName;
    const listed = settings.rtlLocales?.map((locale) => locale.toLowerCase());
    this.#isRightToLeft = new LRUCache({
      max: MAX_DIRECTIONS,
      memoMethod: (folded) =>
        listed
          ? lineage(folded).some((name) => listed.includes(name))
          : hasRightToLeftScript(folded),
    });
  }

  /** That of the running request or job, else the default. */
  getLocale(): string {
    return this.#catalogues.closest(this.#context.locale);
  }

  /** Switches this request or job to the closest available locale, and returns that. */
  setLocale(wanted: string): string {
    const locale = this.#catalogues.closest(wanted);
    this.#context.setLocale(locale);
    return locale;
  }

  /** Like `setLocale`, and in a request it also sets the cookie for the visitor's later ones. */
  rememberLocale(wanted: string): string {
    const locale = this.setLocale(wanted);
    const cookie = { name: this.#cookieName, value: locale, maxAge: COOKIE_SECONDS, path: '/' };
    this.#context.http?.response.appendHeader(
      'Set-Cookie',
      stringifySetCookie({ ...cookie, sameSite: 'lax' }),
    );
    return locale;
  }

  /** Runs `work` in the closest available locale. The user and the unit of work stay the same. */
  runInLocale<T>(wanted: string, work: () => T): T {
    return this.#context.withLocale(this.#catalogues.closest(wanted), work);
  }

  /** Of any locale, available or not. Default: the current one. */
  getDirection(locale = this.getLocale()): TextDirection {
    const folded = foldLocale(locale);
    return folded !== undefined && this.#isRightToLeft.memo(folded) ? 'rtl' : 'ltr';
  }

  /** Those with a catalogue, and the default, in alphabetical order. */
  getAvailableLocales(): string[] {
    return [...this.#catalogues.locales];
  }

  /** The available locale that serves `wanted`, such as `de` for `de-AT`, if there is one. */
  match(wanted: string): string | undefined {
    return this.#catalogues.match(wanted);
  }
}
